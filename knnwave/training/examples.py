"""What the network learns from: a shot's statistics, and its error after shrinkage against σ.

Each output in turn is moved away from a first guess, luma's
and chroma's together, so that fitting needs no picture and takes seconds.
"""

from typing import NamedTuple

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import filter_plane
from knnwave.golden.model.tuning.details import MIN_HEIGHT, MIN_WIDTH
from knnwave.golden.model.tuning.noise_meter import network_inputs
from knnwave.golden.model.windows import Array
from knnwave.training import scenes
from knnwave.training.chance import Chance
from knnwave.training.shots import Shot
from knnwave.training.shrinker import OPPONENT, as_planes, inside, shrunk

PROBES = (-2, -1, 0, 1, 2)
"""Octaves from the guess."""
LEAST_GUESS = 1.5
_STRIP = 38, 172
_ORTHONORMAL = OPPONENT / np.linalg.norm(OPPONENT, axis=1, keepdims=True)


class Example(NamedTuple):
    """σ and errors are in the levels of 8 bits."""

    inputs: Array
    """By view: two of the whole frame, one under an overlay, and one of a part."""
    sigma: Array
    """For each output, the noise that is there."""
    errors: Array
    """Mean squared, by plane (luma, chroma), level and probe. All 1 if σ is known to be right."""
    is_known: bool
    kind: str


def _planes(build: Build, frame: Array) -> list[Array]:
    """Luma, and any chromas, on axes that keep the size of an error."""
    if build.layout == "rgb":
        frame = frame @ _ORTHONORMAL.T
    if build.layout == "yuv422":
        return [frame[..., :1], frame[..., 1].reshape(len(frame), -1, 2)]
    return [frame[..., :1], frame[..., 1:]][: build.channels]


def _level_noise(noise: Array, levels: int) -> list[float]:
    """The RMS of the Haar details at each level."""
    found = []
    for _ in range(levels):
        even = noise[: len(noise) // 2 * 2, : noise.shape[1] // 2 * 2]
        noise = (even[::2, ::2] + even[::2, 1::2] + even[1::2, ::2] + even[1::2, 1::2]) / 2
        found.append(np.sqrt(max(np.sum(even**2) - np.sum(noise**2), 0) / (3 * noise.size)))
    return found


def _true_noise(shot: Shot) -> Array:
    build = shot.config.build
    channels = range(3 * (build.layout == "rgb"))
    if shot.sigma:
        luma, chroma = shot.sigma
        in_channels = [np.sqrt((luma**2 + 2 * chroma**2) / 3)] * len(channels) * build.levels
        return np.r_[np.repeat(shot.sigma[: build.channels], build.noise_levels), in_channels]
    noise = shot.noisy.astype(np.float32) - shot.clean
    rows = [_level_noise(plane, build.noise_levels) for plane in _planes(build, noise)]
    return np.concatenate(rows + [_level_noise(noise[..., n], build.levels) for n in channels])


def first_guess(sigma: Array) -> Array:
    """From the noise by plane and level. Shrinkage's levels overlap, so each leans to the rest."""
    squares = sigma**2
    return np.asarray(
        np.sqrt(np.maximum((squares + squares.mean(-1, keepdims=True)) / 2, LEAST_GUESS**2))
    )


def _errors(frame: Array, clean: Array, guess: Array) -> Array:
    levels = guess.shape[1]
    moves = np.multiply.outer(np.eye(levels), PROBES).transpose(0, 2, 1).reshape(-1, 1, levels)
    moves, again = np.unique(moves, axis=0, return_inverse=True)
    errors = shrunk(as_planes(frame), guess * 2**moves) - inside(as_planes(clean))
    squares = np.einsum("pcyx,pcyx->cp", errors, errors) / errors[0].size
    if len(squares) == 3:
        squares /= np.sum(OPPONENT**2, axis=1, keepdims=True)
    by_plane = np.array([squares[0], squares[1:].sum(axis=0)])[: len(guess)]
    return np.asarray(by_plane[:, again].reshape(*guess.shape, -1))


def _without_impulses(shot: Shot, settings: Settings) -> tuple[Array, Array]:
    """The frame after impulse removal, and its flags."""
    build, frame = shot.config.build, shot.frame
    if frame is shot.noisy and np.mean((frame <= settings.low) | (frame >= settings.high)) < 0.005:
        return frame, np.zeros(frame.shape, bool)
    stages = filter_plane(build, settings, frame[..., 0] if build.channels == 1 else frame)
    return np.atleast_3d(stages.replaced), np.atleast_3d(stages.flags)


def _views(chance: Chance, shot: Shot, replaced: Array, flags: Array, high: int) -> Array:
    """Other parts of a frame have other noise, so they stand for other frames of its scene."""
    build, (height, width), views = shot.config.build, replaced.shape[:2], []
    for view in range(4):
        size = height - 8, width - 8
        if view == 3:
            size = (
                round(chance.between(MIN_HEIGHT, height)),
                round(chance.between(MIN_WIDTH, width)),
            )
        # A still picture's blocks and doubled pixels mostly start at its corner.
        top, left = (chance.whole(0, 7) * (view > 0) for _ in range(2))
        if build.layout == "yuv422":
            top, left = top & ~1, left & ~1
        area = np.s_[top : top + max(size[0], MIN_HEIGHT), left : left + max(size[1], MIN_WIDTH)]
        frame, flagged = replaced[area].copy(), flags[area].copy()
        if view == 2:
            scenes.overlay(chance, frame, flagged, high, shot.shading)
        views += network_inputs(build, frame, flagged, high)
    return np.array(views, np.int16)


def example(chance: Chance, shot: Shot) -> Example:
    build, sigma = shot.config.build, _true_noise(shot)
    unit = 1 << build.bits - 8
    config = shot.config.changed(sigma=min(sigma[0], 100 * unit), bypass_shrinkage=True)
    settings = Settings.from_config(config, *shot.frame.shape[1::-1])
    replaced, flags = _without_impulses(shot, settings)
    shape = min(build.channels, 2), build.noise_levels
    errors = np.ones((*shape, len(PROBES)))
    if not shot.sigma:
        guess = first_guess(sigma[: np.prod(shape)].reshape(shape) / unit) * unit
        strip = chance.window(replaced.shape, *_STRIP)
        clean = (replaced if shot.kind == "clean" else shot.clean)[strip]
        errors = _errors(replaced[strip], clean, guess) / unit**2
    inputs = _views(chance, shot, replaced, flags, settings.high)
    return Example(inputs, sigma / unit, errors, bool(shot.sigma), shot.kind)
