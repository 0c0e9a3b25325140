"""`--temporal` on clips with added noise, beside the core without it and ffmpeg's denoisers."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np
import skimage.data

from knnwave.api import denoise
from knnwave.benchmarks.clip import Clip, best_of, read_clip
from knnwave.benchmarks.figures import Figure
from knnwave.golden.metrics import psnr
from knnwave.golden.model.windows import Array
from knnwave.golden.noise import corrupt
from knnwave.support.errors import InputError

_FRAMES, _SETTLING = 24, 8
_SIGMA, _TARGETS = 10, {10: 35.6, 25: 30.8}
_PEERS = {
    "hqdn3d": "hqdn3d={0}:1:{1}:1",
    "atadenoise": "atadenoise=0a={0}/255:0b={1}/50:s=17",
    "fftdnoiz": "fftdnoiz=sigma={0}:block=16:overlap=0.75:prev=1:next=1",
}


def _noisy(frames: Array, sigma: float) -> Array:
    return np.array([corrupt(frame, sigma=sigma, seed=n) for n, frame in enumerate(frames)])


def _scores(clean: Array, frames: Array) -> Array:
    return np.array([psnr(*pair) for pair in zip(clean, frames, strict=True)])


def _with_and_without(clean: Array, sigma: float) -> tuple[Array, Array]:
    """Each frame's PSNR."""
    noisy = _noisy(clean, sigma)
    return _scores(clean, denoise(noisy, temporal=True)), _scores(clean, denoise(noisy))


def _peer(clip: Clip, template: str) -> float:
    clean = np.array([planes[0] for planes in clip.frames])
    frames = zip(_noisy(clean, _SIGMA), clip.frames, strict=True)
    noisy = replace(clip, frames=[[luma, *planes[1:]] for luma, planes in frames])

    def score(result: Clip) -> float:
        return fmean(_scores(clean, np.array([x[0] for x in result.frames]))[_SETTLING:])

    return best_of(noisy, template, score)


def _edited(clips: list[Array]) -> dict[str, Array]:
    """Each clip's end into the next one's start, and each through the changes of light."""
    height, width = np.min([clip.shape[1:] for clip in clips], axis=0)
    clips = [clip[:12, :height, :width] for clip in clips]
    times = np.arange(12)[:, np.newaxis, np.newaxis]
    share, rows = ((times - 5) / 6).clip(0, 1), np.arange(height)[:, np.newaxis]
    pairs = list(zip(clips, [*clips[1:], clips[0][:, ::-1]], strict=True))
    edits = {
        "cuts": clips,
        "cross-fades": [a * (1 - share) + b * share for a, b in pairs],
        "exposure steps": [clip * np.where(times < 8, 1, 0.9) for clip in clips],
        "flicker": [clip * (0.96 + 0.04 * np.sin(rows / 30 + 2 * times)) for clip in clips],
    }
    return {name: np.rint(np.concatenate(parts)).astype(np.uint8) for name, parts in edits.items()}


def clip_figures(folder: Path) -> Iterator[Figure]:
    clips = {path.stem: read_clip(path, _FRAMES) for path in sorted(folder.glob("*.y4m"))}
    if not clips or min(len(clip.frames) for clip in clips.values()) < _FRAMES:
        raise InputError(f"give --clips a folder of Y4M clips of {_FRAMES} frames; {folder} is not")
    lumas = {name: np.array([planes[0] for planes in x.frames]) for name, x in clips.items()}
    for sigma, target in _TARGETS.items():
        found = {name: _with_and_without(luma, sigma) for name, luma in lumas.items()}
        for column, label in enumerate(["temporal", "video"]):
            means = {name: fmean(scores[column][_SETTLING:]) for name, scores in found.items()}
            yield from (Figure(f"{label}, {name}, σ {sigma}", x, "dB") for name, x in means.items())
            least = None if column else target
            yield Figure(f"{label}, mean, σ {sigma}", fmean(means.values()), "dB", at_least=least)
        loss = max((without - own).max() for own, without in found.values())
        yield Figure(f"worst frame's loss, σ {sigma}", loss, "dB", at_most=0.2)
    for name, frames in _edited(list(lumas.values())).items():
        own, without = _with_and_without(frames, _SIGMA)
        yield Figure(f"worst frame's loss, {name}", (without - own).max(), "dB", at_most=0.2)
    for peer, template in _PEERS.items():
        means = {name: _peer(clip, template) for name, clip in clips.items()}
        yield from (Figure(f"{peer}, {name}, σ {_SIGMA}", x, "dB") for name, x in means.items())
        yield Figure(f"{peer}, mean, σ {_SIGMA}", fmean(means.values()), "dB")


def _trail(speed: int, temporal: bool) -> float:
    """In σ, the worst of four directions: what is left where a square of 3 σ was a frame ago."""
    square, trails = np.zeros((160, 160), bool), []
    square[68:92, 68:92] = True
    for axis, step in [(0, speed), (0, -speed), (1, speed), (1, -speed)]:
        places = np.array([np.roll(square, step * time, axis) for time in range(-15, 16)])
        clean = (100 + 3 * _SIGMA * places).astype(np.uint8)
        errors = denoise(_noisy(clean, _SIGMA), temporal=temporal).astype(int) - clean
        trails.append(errors[1:][places[:-1] & ~places[1:]][-16 * 24 * speed :].mean() / _SIGMA)
    return float(max(trails))


def _time_taken() -> Iterator[Figure]:
    tile = np.pad(skimage.data.camera(), [(0, 1080), (0, 1920)], "symmetric")[:1080, :1920]
    frames, seconds = _noisy(np.array([tile] * 6), _SIGMA), {}
    for temporal in (False, True) * 2:
        started = time.process_time()
        denoise(frames, temporal=temporal)
        seconds[temporal] = (time.process_time() - started) / len(frames)
    yield Figure("a 1080p frame, temporal", seconds[True], "s")
    yield Figure("the same, against video", seconds[True] / seconds[False], "times", at_most=2)


def temporal(clips: Path | None) -> Iterator[Figure]:
    """Clips are taken as their luma, in the full range. σ is measured."""
    for speed in (1, 2, 4):
        # Shrinkage alone blurs the square's edge, which this measure cannot tell from a trail.
        yield Figure(f"video, trail at speed {speed}", _trail(speed, False), "σ")
        yield Figure(f"temporal, trail at speed {speed}", _trail(speed, True), "σ", at_most=0.3)
    yield from _time_taken()
    if clips is not None:
        yield from clip_figures(clips)
