"""Shrinkage of a whole frame, in any layout and by any rule."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.parts import TRANSFORMS
from knnwave.golden.model.shrinkage import coarse, opponent
from knnwave.golden.model.shrinkage.clipping import unclip
from knnwave.golden.model.shrinkage.coarse import bands
from knnwave.golden.model.shrinkage.lines import Sigma
from knnwave.golden.model.shrinkage.opponent import FRACTION_BITS
from knnwave.golden.model.shrinkage.thresholds import subtracted
from knnwave.golden.model.shrinkage.weights import FITTED, Weights
from knnwave.golden.model.windows import Array, signed_type

NoiseTable = Sequence[Sequence[Any]]
"""σ in sixteenths, by channel and level. Where RGB is filtered together, by luma and chromas."""


def chroma_build(build: Build) -> Build:
    """Chroma has too little fine detail to repay a DCT."""
    return replace(build, transform="haar") if build.joint_colour else build


def _steepened(chroma: Sequence[Sigma]) -> list[Sigma]:
    """Each level's σ, or three times its rise from the level before if that is more.

    Noise that grows so fast with the scale was blurred by a camera, and chroma's detail with it.
    """
    return [chroma[0], *(np.maximum(x, 3 * (x - finer)) for finer, x in pairwise(chroma))]


def _opening(sigma: Sigma) -> int:
    """For the stages that keep to the σ with which the frame began."""
    return int(np.ravel(sigma)[0])


def transform_of(build: Build) -> Any:
    return TRANSFORMS[build.transform].load("knnwave.golden.model")


def _chroma_noise(build: Build, chroma: Sequence[Sigma]) -> list[Sigma]:
    """σ changes at once for all blocks with the same top row, and chroma's may end above luma's."""
    luma_reach, own_reach = (transform_of(x).block_reach(x) for x in (build, chroma_build(build)))
    return [
        sigma[luma_reach - own_reach :] if isinstance(sigma, np.ndarray) else sigma
        for sigma in _steepened(chroma)
    ]


def _removal(build: Build, noise: Sequence[Any], planes: list[Array], **how: Any) -> list[Array]:
    removed: list[Array] = transform_of(build).removal(build, noise[: build.levels], planes, **how)
    return removed


def _channel_removals(build: Build, noise: NoiseTable, frame: Array, **how: Any) -> Array:
    """What is removed from each channel by itself, channels first. Cb and Cr are two planes."""
    removed = np.empty((build.channels, *frame.shape[:2]), signed_type(build.bits + 7))
    for channel in range(build.channels):
        turns = 2 if build.layout == "yuv422" and channel else 1
        own = chroma_build(build) if channel else build
        for turn in range(min(turns, frame.shape[1])):
            plane = frame[:, turn::turns, channel]
            (part,) = _removal(own, noise[channel], [plane], bits=build.bits, **how)
            removed[channel, :, turn::turns] = part
    return removed


def _rgb(build: Build, noise: NoiseTable, frame: Array, weights: Weights) -> list[Array]:
    luma_noise, chroma_noise = opponent.plane_noise(noise)
    chroma_noise = _chroma_noise(build, chroma_noise)
    how = {"bits": build.bits + 1, "fraction_bits": FRACTION_BITS, "weights": weights}
    planes = np.empty((3, *frame.shape[:2]), signed_type(build.bits + 8))
    for rows in bands(frame.shape):
        planes[:, rows] = opponent.from_rgb(build, frame[rows])
    removed = _removal(build, luma_noise, [planes[0]], **how)
    removed += _removal(chroma_build(build), chroma_noise, list(planes[1:]), **how)
    planes <<= FRACTION_BITS
    for plane in planes:
        plane -= removed.pop(0)
    planes.clip(0, (2 << build.bits + FRACTION_BITS) - 1, out=planes)
    coarse.smooth(planes, (_opening(luma_noise[-1]), _opening(chroma_noise[-1])), weights)
    for rows in bands(frame.shape):
        planes[:, rows] = opponent.to_rgb(build, planes[:, rows])
    return list(planes)


def _yuv422(build: Build, noise: NoiseTable, frame: Array, weights: Weights) -> list[Array]:
    noise = noise[0], _chroma_noise(build, noise[1])
    planes = np.moveaxis(frame, -1, 0).astype(signed_type(build.bits + 8), "C") << FRACTION_BITS
    planes -= _channel_removals(build, noise, frame, fraction_bits=FRACTION_BITS, weights=weights)
    planes.clip(0, (1 << build.bits + FRACTION_BITS) - 1, out=planes)
    coarse.smooth(planes, (noise[0][-1], _opening(noise[1][-1])), weights)
    return list(planes + (1 << FRACTION_BITS - 1) >> FRACTION_BITS)


def shrink_frame(
    build: Build, noise: NoiseTable, frame: Array, low: int, high: int, weights: Weights = FITTED
) -> Array:
    """`frame` is (height, width) or (height, width, channels), clipped at `low` and `high`."""
    pixels = np.atleast_3d(frame)
    result = np.empty_like(pixels)
    if build.joint_colour:
        together = _rgb if build.layout == "rgb" else _yuv422
        for channel, plane in enumerate(together(build, noise, pixels, weights)):
            result[..., channel] = np.clip(plane, 0, build.full_scale)
    else:
        halves = _channel_removals(build, noise, pixels, fraction_bits=1, weights=weights)
        result[:] = subtracted(build, pixels, np.moveaxis(halves, 0, -1))
    # A σ that follows the brightness is a sensor's, whose dark counts were never clipped.
    if build.threshold_rule == "context" and not callable(noise[0][0]):
        clipped = result[..., :1] if build.layout == "yuv422" else result
        clipped[:] = unclip(build, _opening(noise[0][0]), clipped, low, high, weights)
    return result.reshape(frame.shape)
