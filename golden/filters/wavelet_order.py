"""The wavelet order-statistics filters of Gallegos-Funes et al. 2009, in our reading.

All but `wraf` shrink each detail coefficient y to y·v / (v + σ²), and differ in how they clean the
field v of signal variances. They work in 8-bit levels, which is what the paper's thresholds assume.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pywt
from numpy.typing import NDArray
from scipy import ndimage

from knnwave.golden.filters import detecting, influence, mm_knn, rank
from knnwave.golden.filters.windows import Plane, centre_of, map_windows, median_of

# One pass over a field of variances, given the noise variance of its band.
Smoother = Callable[[Plane, float], Plane]

_MAD_OF_UNIT_GAUSSIAN = 0.6745
_MM_KNN_BOUND = 10


def _low_pass(wavelet: str) -> NDArray:
    """The decomposition and reconstruction low-pass filters in series, with unit gain."""
    bank = pywt.Wavelet(wavelet)
    return np.convolve(bank.dec_lo, bank.rec_lo) / 2


def wraf(plane: Plane, *, wavelet: str) -> Plane:
    """Redundancy of approximations: one undecimated level, rebuilt without its details."""
    for axis in (0, 1):
        plane = ndimage.convolve1d(plane, _low_pass(wavelet), axis=axis, mode="mirror")
    return plane


def _noise_gains(wavelet: str, scale: int) -> tuple[float, float, float]:
    """The share of white noise's variance that `wraf` leaves in each detail band of a scale."""
    low, high = (
        np.sum(np.convolve(pywt.upcoef(part, [1], wavelet, scale), _low_pass(wavelet)) ** 2)
        for part in "ad"
    )
    return high * low, low * high, high * high


def _shrink(
    plane: Plane,
    smooth: Smoother,
    *,
    redundancy: bool = True,
    wavelet: str,
    levels: int,
    iterations: int,
    sigma: float | None,
    level: float,
) -> Plane:
    plane = plane / level
    if sigma is None:
        finest = pywt.dwt2(plane, wavelet, "symmetric")[1][2]
        noise = float(np.median(np.abs(finest)) / _MAD_OF_UNIT_GAUSSIAN) ** 2
    else:
        noise = (sigma / level) ** 2
    approximation = wraf(plane, wavelet=wavelet) if redundancy else plane

    scales = []
    for scale in range(1, levels + 1):
        shape = approximation.shape
        approximation, bands = pywt.dwt2(approximation, wavelet, "symmetric")
        noises = noise * np.array(_noise_gains(wavelet, scale) if redundancy else (1, 1, 1))
        fields = [
            np.maximum(ndimage.uniform_filter(band**2, 3, mode="mirror") - band_noise, 0)
            for band, band_noise in zip(bands, noises, strict=True)
        ]
        scales.append((shape, bands, noises, fields))

    # Equation (1): only scales whose variances spread less than the weighted mean are smoothed.
    spreads = np.array([np.std(fields) for *_, fields in scales])
    quiet = spreads < np.average(spreads, weights=0.5 ** np.arange(1, levels + 1))
    for is_quiet in quiet[::-1]:
        (height, width), bands, noises, fields = scales.pop()
        for band, band_noise, field in zip(bands, noises, fields, strict=True):
            for _ in range(iterations if is_quiet else 0):
                field = smooth(field, band_noise)
            if band_noise > 0:
                band *= field / (field + band_noise)
        approximation = pywt.idwt2((approximation, bands), wavelet, "symmetric")[:height, :width]
    return approximation * level


def wimf(plane: Plane, **common: Any) -> Plane:
    return _shrink(plane, lambda field, _: rank.median(field, size=3), redundancy=False, **common)


def wicwmraf(plane: Plane, *, centre: int, gamma: float, **common: Any) -> Plane:
    """Equation (2). As printed its two branches are equal, which is a centre weight of 1."""

    def smooth(field: Plane, noise: float) -> Plane:
        def reduce(windows: NDArray) -> NDArray:
            ranked, own = np.sort(windows), centre_of(windows)
            weighted = np.clip(own, ranked[:, 4 - centre // 2], ranked[:, 4 + centre // 2])
            return np.where(own <= gamma * noise, centre_of(ranked), weighted)

        return map_windows(reduce, 3, field)

    return _shrink(plane, smooth, **common)


wicwmf = partial(wicwmraf, redundancy=False)


def wsdromf(plane: Plane, *, thresholds: Sequence[float], **common: Any) -> Plane:
    def reduce(windows: NDArray) -> NDArray:
        noisy, _ = detecting.sd_rom_test(windows, np.array(thresholds))
        return np.where(noisy, median_of(windows), centre_of(windows))

    return _shrink(plane, lambda field, _: map_windows(reduce, 3, field), **common)


def wacwmf(plane: Plane, *, thresholds: Sequence[float], s: float, **common: Any) -> Plane:
    return _shrink(
        plane, lambda field, _: detecting.acwm(field, thresholds=thresholds, s=s, level=1), **common
    )


def wmmknnf(plane: Plane, *, a: float, k_min: int, r: float, **common: Any) -> Plane:
    weigh = partial(influence.weights, influence="cut", r=r, alpha=0, beta=0)

    def reduce(windows: NDArray) -> NDArray:
        ranked, own = np.sort(windows), centre_of(windows)
        k = np.minimum(mm_knn.neighbour_count(own, ranked, a, k_min, floor=1), 9)
        return mm_knn.iterate(own, ranked, k, weigh, _MM_KNN_BOUND)

    return _shrink(plane, lambda field, _: map_windows(reduce, 3, field), **common)


def wfirmhf(plane: Plane, *, size: int, **common: Any) -> Plane:
    return _shrink(plane, lambda field, _: rank.fir_median(field, size=size), **common)
