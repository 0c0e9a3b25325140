"""The filters that Öktem et al. compare with: Wiener's, and three kinds of wavelet shrinkage."""

from itertools import product

import numpy as np
import pywt
from scipy import ndimage

from knnwave.golden.filters.windows import Plane
from knnwave.golden.reference.wavelet import estimate_sigma, shrink, ti_denoise, universal_threshold

_TILE = 1024


def wiener(plane: Plane, *, size: int, sigma: float | None) -> Plane:
    """Lee's local Wiener filter. Without `sigma`, the noise is the mean of the local variances."""
    mean = ndimage.uniform_filter(plane, size, mode="mirror")
    variance = np.maximum(ndimage.uniform_filter(plane**2, size, mode="mirror") - mean**2, 0)
    noise = variance.mean() if sigma is None else sigma**2
    if noise == 0:
        return plane
    return plane - (plane - mean) * (noise / np.maximum(variance, noise))


def _absolute(threshold: float | None, sigma: float | None, plane: Plane) -> float:
    sigma = estimate_sigma(plane) if sigma is None else sigma
    return universal_threshold(sigma, plane.size) if threshold is None else threshold * sigma


def _join(bands: list[Plane], wavelet: str, like: Plane) -> Plane:
    joined = pywt.idwt2((bands[0], tuple(bands[1:])), wavelet, "periodization")
    return joined[: like.shape[0], : like.shape[1]]


def periodic(
    plane: Plane,
    *,
    wavelet: str,
    levels: int,
    rule: str,
    threshold: float | None,
    sigma: float | None,
) -> Plane:
    """Shrinkage in the decimated, periodic, orthogonal transform."""
    limit = _absolute(threshold, sigma, plane)

    def descend(band: Plane, depth: int) -> Plane:
        if depth == 0:
            return band
        coarse, details = pywt.dwt2(band, wavelet, "periodization")
        shrunk = [shrink(detail, rule, [limit]) for detail in details]
        return _join([descend(coarse, depth - 1), *shrunk], wavelet, band)

    return descend(plane, levels)


def packet(
    plane: Plane,
    *,
    wavelet: str,
    levels: int,
    rule: str,
    threshold: float | None,
    sigma: float | None,
) -> Plane:
    """Shrinkage in the wavelet-packet basis with the least sum of min(coefficient², threshold²).

    The lowest band is always split to the last level, where it is kept as it is.
    """
    limit = _absolute(threshold, sigma, plane)

    def descend(band: Plane, depth: int, lowest: bool) -> tuple[Plane, float]:
        cost = float(np.minimum(band**2, limit**2).sum())
        if depth > 0:
            coarse, details = pywt.dwt2(band, wavelet, "periodization")
            parts = [descend(coarse, depth - 1, lowest)]
            parts += [descend(detail, depth - 1, False) for detail in details]
            split_cost = sum(part_cost for _, part_cost in parts)
            # Where nothing passes the threshold the costs are equal but for rounding.
            if lowest or split_cost < cost * (1 - 1e-9):
                return _join([part for part, _ in parts], wavelet, band), split_cost
        return band if lowest else shrink(band, rule, [limit]), cost

    return descend(plane, levels, True)[0]


def translation_invariant(
    plane: Plane,
    *,
    wavelet: str,
    levels: int,
    rule: str,
    threshold: float | None,
    border: str,
    sigma: float | None,
) -> Plane:
    """The reference transform keeps every band at full size, so a large image goes in tiles."""
    limits = [_absolute(threshold, sigma, plane)]
    if plane.size <= _TILE**2:
        return ti_denoise(plane, wavelet, levels, rule, limits, border)
    reach = (pywt.Wavelet(wavelet).dec_len - 1) * (2**levels - 1)
    padded = np.pad(plane, reach, "symmetric" if border == "mirror" else "wrap")
    result = np.empty(plane.shape)
    for top, left in product(*(range(0, length, _TILE) for length in plane.shape)):
        tile = padded[top : top + _TILE + 2 * reach, left : left + _TILE + 2 * reach]
        restored = ti_denoise(tile, wavelet, levels, rule, limits)
        result[top : top + _TILE, left : left + _TILE] = restored[reach:-reach, reach:-reach]
    return result
