"""The median M-type K-nearest neighbour filter of Gallegos-Funes et al. 2002."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from knnwave.golden.filters import influence as psi
from knnwave.golden.filters.windows import (
    Plane,
    centre_of,
    map_windows,
    median_of,
    weighted_median_of,
)
from knnwave.support.errors import InputError


def mm_knn(
    plane: Plane,
    *,
    size: int,
    influence: str,
    r: float | None,
    alpha: float,
    beta: float,
    a: float,
    k_min: int,
    k_max: int | None,
    iterations: int,
    median3_above: float,
    median5_above: float,
    level: float,
) -> Plane:
    """Past `median3_above` neighbours the 3x3 median stands in, past `median5_above` the 5x5."""
    most = size * size if k_max is None else k_max
    if not k_min <= most <= size * size:
        raise InputError(
            f"mm-knn of size {size} needs k_min <= k_max <= {size * size}, not {k_min} and {most}"
        )
    reach = psi.reach(influence, r, alpha, beta)
    outer = max(size, 5)

    def weigh(residuals: NDArray) -> NDArray:
        return psi.weights(residuals / level, influence, reach, alpha, beta)

    def reduce(windows: NDArray) -> NDArray:
        def inner(chosen: NDArray, side: int) -> NDArray:
            span = slice((outer - side) // 2, (outer + side) // 2)
            return chosen.reshape(-1, outer, outer)[:, span, span].reshape(-1, side * side)

        pixel, ranked = centre_of(windows), np.sort(inner(windows, size))
        k = neighbour_count(pixel, ranked, a, k_min, level)
        wide = k > median5_above
        narrow = (k > median3_above) & ~wide
        rest = ~(wide | narrow)
        result = np.empty(len(windows))
        result[wide] = median_of(inner(windows[wide], 5))
        result[narrow] = median_of(inner(windows[narrow], 3))
        result[rest] = iterate(
            pixel[rest], ranked[rest], np.minimum(k[rest], most), weigh, iterations
        )
        return result

    return map_windows(reduce, outer, plane)


def neighbour_count(pixel: NDArray, ranked: NDArray, a: float, k_min: int, floor: float) -> NDArray:
    """K_c of (3) before its limit, from the spike detector (4); no divisor is below `floor`."""
    median = centre_of(ranked)
    mad = median_of(np.abs(ranked - median[:, None]))
    spike = median_of(np.abs(ranked - pixel[:, None])) / np.maximum(mad, floor)
    spike += 0.5 * mad / np.maximum(median, floor)
    return np.floor(k_min + a * spike).astype(np.int64)


def iterate(
    pixel: NDArray, ranked: NDArray, k: NDArray, weigh: Callable[[NDArray], NDArray], bound: int
) -> NDArray:
    """Equation (2): the weighted median of the k samples nearest the last estimate, until fixed.

    `ranked` holds the sorted windows. Of two samples equally near, the darker is taken first.
    If none of the k has any weight, the estimate is the window's median.
    """
    count = ranked.shape[1]
    ranks = np.arange(count)
    weights = weigh(ranked - centre_of(ranked)[:, None])
    # The k nearest are a run of ranks, which moves up by one as the estimate passes each of these.
    beyond = ranks + k[:, None]
    partner = np.take_along_axis(ranked, np.minimum(beyond, count - 1), axis=1)
    tipping = np.where(beyond < count, (ranked + partner) / 2, np.inf)

    estimate = pixel.copy()
    moving = np.arange(len(pixel))
    for _ in range(bound):
        first = (tipping[moving] < estimate[moving, None]).sum(axis=1)[:, None]
        chosen = weights[moving] * ((ranks >= first) & (ranks < first + k[moving, None]))
        samples = ranked[moving]
        new = np.where(chosen.any(axis=1), weighted_median_of(samples, chosen), centre_of(samples))
        changed = new != estimate[moving]
        estimate[moving] = new
        moving = moving[changed]
        if not moving.size:
            break
    return estimate
