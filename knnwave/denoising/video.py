"""Denoising a frame of video: field by field if it is interlaced, and on the 4:2:2 core."""

from collections.abc import Sequence

import numpy as np

from knnwave.denoising.frames import Denoiser
from knnwave.golden.model.windows import Array

_CHROMA_WHITE = 240
"""In limited range, at 8 bits."""


def denoise_video(
    denoiser: Denoiser, planes: Sequence[Array], peak: int, *, interlaced: bool = False
) -> list[Array]:
    """`planes` are luma alone, or luma, Cb and Cr at any subsampling."""
    denoiser.check_mask(planes[0].shape)
    if not interlaced:
        return _progressive(denoiser.part(0), planes, peak)
    results = [np.empty_like(plane) for plane in planes]
    for parity in range(2):
        rows = slice(parity, None, 2)
        if field := [plane[rows] for plane in planes if plane[rows].size]:
            missing = None if denoiser.missing is None else denoiser.missing[rows]
            filtered = _progressive(denoiser.part(parity).using(missing=missing), field, peak)
            for result, plane in zip(results, filtered, strict=False):
                result[rows] = plane
    return results


def _places(size: int, new_size: int) -> Array:
    """Where each new sample starts among the old, which are skipped or repeated evenly."""
    places = np.arange(new_size)
    skip, repeat = max(1, round(size / new_size)), max(1, round(new_size / size))
    return np.minimum(places * skip // repeat, size - 1)


def _resampled(plane: Array, shape: tuple[int, ...]) -> Array:
    return plane[np.ix_(*map(_places, plane.shape, shape))]


def _masked(denoiser: Denoiser, shape: tuple[int, ...]) -> Denoiser:
    """For a plane of another size, in which a sample is missing if any that it covers is."""
    missing = denoiser.missing
    if missing is None:
        return denoiser
    for axis, size in enumerate(shape):
        missing = np.logical_or.reduceat(missing, _places(missing.shape[axis], size), axis)
    return denoiser.using(missing=missing)


def _progressive(denoiser: Denoiser, planes: Sequence[Array], peak: int) -> list[Array]:
    luma, *chroma = planes
    if not (chroma and denoiser.joins("yuv422")):
        results, run = [denoiser(luma, peak)], denoiser.config.run
        if run.range == "limited" and run.white is None:
            denoiser = denoiser.changed(white=_CHROMA_WHITE << peak.bit_length() - 8)
        return results + [
            _masked(denoiser.part(number), plane.shape)(plane, peak)
            for number, plane in enumerate(chroma)
        ]

    def through_core(number: int, cb: Array, cr: Array, *, luma_only: bool = False) -> Array:
        frame = np.empty((len(cb), 2 * cb.shape[1], 2), luma.dtype)
        frame[..., 0], frame[:, 0::2, 1], frame[:, 1::2, 1] = _resampled(luma, frame.shape), cb, cr
        own = _masked(denoiser.part(number), frame.shape[:2]).using(luma_only=luma_only)
        return own.changed(layout="yuv422")(frame, peak)

    height, width = luma.shape
    halved = height, -(-width // 2)
    if chroma[0].shape == halved:
        for_luma = for_chroma = through_core(0, *chroma)
    else:
        # Chroma is filtered best at its own size, so luma goes through again at that, as its guide.
        for_luma = through_core(0, *(_resampled(plane, halved) for plane in chroma), luma_only=True)
        for_chroma = through_core(1, *chroma)
    return [for_luma[:, :width, 0], for_chroma[:, 0::2, 1], for_chroma[:, 1::2, 1]]
