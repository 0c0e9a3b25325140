"""Denoising a frame of video: field by field if it is interlaced, and on the 4:2:2 core."""

from collections.abc import Sequence

import numpy as np

from knnwave.denoiser import Denoiser
from knnwave.golden.model.windows import Array

_CHROMA_WHITE = 240
"""In limited range, at 8 bits."""


def denoise_video(
    denoiser: Denoiser, planes: Sequence[Array], peak: int, *, interlaced: bool = False
) -> list[Array]:
    """`planes` are luma alone, or luma, Cb and Cr at any subsampling."""
    denoiser.check_mask(planes[0].shape)
    if not interlaced:
        return _progressive(denoiser, planes, peak)
    results = [np.empty_like(plane) for plane in planes]
    for rows in (slice(0, None, 2), slice(1, None, 2)):
        if field := [plane[rows] for plane in planes if plane[rows].size]:
            missing = None if denoiser.missing is None else denoiser.missing[rows]
            filtered = _progressive(denoiser.using(missing=missing), field, peak)
            for result, plane in zip(results, filtered, strict=False):
                result[rows] = plane
    return results


def _places(size: int, new_size: int) -> Array:
    """Where each new sample starts among the old, which are skipped or repeated evenly."""
    places = np.arange(new_size)
    if size >= new_size:
        return np.minimum(places * -(-size // new_size), size - 1)
    return places // -(-new_size // size)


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
        return results + [_masked(denoiser, plane.shape)(plane, peak) for plane in chroma]

    def through_core(rows: int, pairs: int) -> Array:
        frame = np.empty((rows, 2 * pairs, 2), luma.dtype)
        frame[..., 0] = _resampled(luma, frame.shape)
        frame[:, 0::2, 1], frame[:, 1::2, 1] = (_resampled(p, (rows, pairs)) for p in chroma)
        return _masked(denoiser, frame.shape[:2]).changed(layout="yuv422")(frame, peak)

    # Repeated samples would not pass for white noise, so where the sampling is not 4:2:2, luma
    # and chroma each go through at their own size, with the other fitted to them.
    height, width = luma.shape
    size = height, -(-width // 2)
    for_luma = through_core(*size)
    for_chroma = for_luma if chroma[0].shape == size else through_core(*chroma[0].shape)
    return [for_luma[:, :width, 0], for_chroma[:, 0::2, 1], for_chroma[:, 1::2, 1]]
