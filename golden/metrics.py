"""Measures of how far an image is from the clean one, over the whole frame, borders included.

Images are (H, W) or (H, W, C), of any numeric type; `peak` is their white level.
"""

import math

import numpy as np
from numpy.typing import NDArray

from knnwave.support.errors import InputError

_SSIM_WINDOW = 11
_STRIP_PIXELS = 1 << 20


def _pair(clean: NDArray, other: NDArray) -> tuple[NDArray, NDArray]:
    clean, other = np.asarray(clean), np.asarray(other)
    if clean.shape != other.shape:
        raise InputError(f"cannot compare images of shapes {clean.shape} and {other.shape}")
    if clean.size == 0:
        raise InputError("cannot compare empty images")
    return clean, other


def _error(clean: NDArray, other: NDArray) -> NDArray[np.float64]:
    return np.subtract(*_pair(clean, other), dtype=np.float64).ravel()


def mse(clean: NDArray, other: NDArray) -> float:
    error = _error(clean, other)
    return float(np.mean(np.square(error, out=error)))


def rmse(clean: NDArray, other: NDArray) -> float:
    return math.sqrt(mse(clean, other))


def mae(clean: NDArray, other: NDArray) -> float:
    error = _error(clean, other)
    return float(np.mean(np.abs(error, out=error)))


def decibels(mean_square_error: float, peak: float = 255) -> float:
    """The PSNR that a mean square error stands for; infinite if there is no error."""
    return 10 * math.log10(float(peak) ** 2 / mean_square_error) if mean_square_error else math.inf


def psnr(clean: NDArray, other: NDArray, peak: float = 255) -> float:
    return decibels(mse(clean, other), peak)


def ssim(clean: NDArray, other: NDArray, peak: float = 255) -> float:
    """Wang et al.'s structural similarity (Gaussian window of σ 1.5), averaged over channels.

    An image smaller than the 11x11 window is mirrored out to that size.
    """
    from skimage.metrics import structural_similarity

    clean, other = (np.atleast_3d(image) for image in _pair(clean, other))
    growth = [(0, max(0, _SSIM_WINDOW - side)) for side in clean.shape[:2]] + [(0, 0)]
    clean, other = (np.pad(image, growth, mode="reflect") for image in (clean, other))
    overlap = _SSIM_WINDOW - 1
    rows = max(_SSIM_WINDOW, _STRIP_PIXELS // clean.shape[1])
    total = 0.0
    for top in range(0, len(clean) - overlap, rows):
        ours, theirs = (image[top : top + rows + overlap].astype(float) for image in (clean, other))
        total += (len(ours) - overlap) * structural_similarity(
            ours,
            theirs,
            data_range=peak,
            channel_axis=2,
            gaussian_weights=True,
            use_sample_covariance=False,
        )
    return float(total / (len(clean) - overlap))


def cci(clean: NDArray, other: NDArray) -> float:
    """Cross-correlation index: the cosine between the images, with their means left in."""
    ours, theirs = (image.astype(np.float64).ravel() for image in _pair(clean, other))
    norms = math.sqrt((ours @ ours) * (theirs @ theirs))
    return float(ours @ theirs / norms) if norms else float(np.array_equal(ours, theirs))


def mcre(clean: NDArray, other: NDArray, peak: float = 255) -> float:
    """Mean chromaticity error as Gallegos-Funes et al. tabulate it, which is MSE / peak²."""
    return mse(clean, other) / float(peak) ** 2


def ncd(clean: NDArray, other: NDArray, peak: float = 255, *, linear: bool = False) -> float:
    """Normalised colour difference: summed distance in CIE L*u*v* over the clean image's norm.

    Samples are sRGB or grey, with sRGB's curve unless `linear` says that they measure light.
    Any error on an all-black image is infinite.
    """
    from skimage.color.colorconv import rgb2luv, xyz2luv, xyz_from_rgb

    def luv(samples: NDArray) -> NDArray:
        rgb = np.clip(samples / peak, 0, 1) * np.ones(3)
        return xyz2luv(rgb @ xyz_from_rgb.T) if linear else rgb2luv(rgb)

    clean, other = (np.atleast_3d(image) for image in _pair(clean, other))
    if clean.shape[2] not in (1, 3):
        raise InputError(f"NCD needs grey or RGB images, not {clean.shape[2]} channels")
    clean, other = (image.reshape(-1, image.shape[2]) for image in (clean, other))
    distance = norm = 0.0
    for start in range(0, len(clean), _STRIP_PIXELS):
        ours, theirs = (luv(image[start : start + _STRIP_PIXELS]) for image in (clean, other))
        distance += float(np.linalg.norm(ours - theirs, axis=1).sum())
        norm += float(np.linalg.norm(ours, axis=1).sum())
    return distance / norm if norm else (math.inf if distance else 0.0)
