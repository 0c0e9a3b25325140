"""Every metric between two files: pictures, stacks or videos."""

import math
from collections.abc import Iterator
from itertools import groupby, zip_longest
from pathlib import Path

import numpy as np

from knnwave.files import Picture, RawLayout, is_video, read_luma, read_picture
from knnwave.golden import metrics
from knnwave.support.errors import InputError
from knnwave.support.progress import notify


def _size(picture: Picture) -> str:
    sizes = (
        f"{frame.shape[1]}x{frame.shape[0]} {'grey' if frame.ndim == 2 else 'colour'}"
        for frame in picture.frames
    )
    runs = [(size, len(list(run))) for size, run in groupby(sizes)]
    return ", then ".join(
        size if count == 1 else f"{count} frames of {size}" for size, count in runs
    )


def _depth(picture: Picture) -> str:
    if picture.mapping and (picture.mapping.originals[0].dtype.kind == "f"):
        return "floating-point"
    if picture.mapping:
        return "signed or wide integers"
    bits = picture.peak.bit_length()
    return f"{bits}-bit" if picture.peak == 2**bits - 1 else f"levels 0 to {picture.peak}"


def _samples(picture: Picture, black: float) -> Iterator[np.ndarray]:
    """Frames in the file's own units, since two files may map values to levels differently."""
    if picture.mapping is None:
        yield from picture.frames
        return
    for frame, page in zip(picture.frames, picture.values(), strict=True):
        channels = page.reshape(*frame.shape[:2], -1)[..., : 1 if frame.ndim == 2 else 3]
        yield channels.astype(float) - black


def _pairs(clean: Path, other: Path, raw: RawLayout | None) -> Iterator[tuple[Picture, Picture]]:
    """The two pictures; or for videos, which may not fit in memory, a frame of each at a time."""
    paths = clean, other
    videos = [is_video(path, raw) for path in paths]
    if videos[0] != videos[1]:
        raise InputError(
            f"{paths[videos[1]]} is a video, but {paths[videos[0]]} is not; compare two videos, or"
            " save a frame first (ffmpeg -i CLIP -frames:v 1 frame.png)"
        )
    streams = (read_luma(path) if videos[0] else [read_picture(path, raw)] for path in paths)
    for count, (first, second) in enumerate(zip_longest(*streams)):
        if first is None or second is None:
            raise InputError(
                f"{paths[second is None]} ends after frame {count}, but {paths[first is None]}"
                " goes on; compare videos of one length"
            )
        for describe, mend in ((_size, "of one size"), (_depth, "of one depth")):
            if describe(first) != describe(second):
                raise InputError(
                    f"{clean} is {describe(first)}, but {other} is {describe(second)};"
                    f" compare images {mend}"
                )
        yield first, second


def compare_files(
    clean_path: Path, other_path: Path, raw: RawLayout | None = None, white: float | None = None
) -> tuple[float, dict[str, float]]:
    """The peak, which is `white` or the first file's, and each metric's mean over the frames.

    PSNR comes from the mean MSE, so that one exact frame cannot swamp it.
    """
    rows, sizes, unknown = [], [], 0
    for clean, other in _pairs(clean_path, other_path, raw):
        peak = white or clean.peak * clean.step
        black = clean.mapping.offset if clean.mapping else 0
        for pair in zip(_samples(clean, black), _samples(other, black), strict=True):
            known = np.isfinite(pair[0]) & np.isfinite(pair[1])
            if not known.all():
                unknown += int(np.count_nonzero(~known))
                pair = np.where(known, pair[0], 0), np.where(known, pair[1], 0)
            if share := known.mean():
                sizes.append(np.count_nonzero(known))
                rows.append(
                    [metrics.mse(*pair) / share, metrics.mae(*pair) / share, metrics.cci(*pair)]
                    + [metric(*pair, peak) for metric in (metrics.ssim, metrics.mcre, metrics.ncd)]
                )
    if not rows:
        raise InputError("no sample is a number in both images; compare others")
    if unknown:
        notify(f"{unknown:,} sample(s) that are NaN or infinite in either image are left out")
    mse, mae, cci, ssim, mcre, ncd = np.average(rows, axis=0, weights=sizes).tolist()
    return peak, {
        "psnr": metrics.decibels(mse, peak),
        "mae": mae,
        "mse": mse,
        "rmse": math.sqrt(mse),
        "ssim": ssim,
        "cci": cci,
        "mcre": mcre,
        "ncd": ncd,
    }
