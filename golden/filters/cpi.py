"""Yung and Lai's filters, and our reading of their corrupted-pixel identification (CPI)."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from knnwave.golden.filters.windows import Plane, centre_of, map_windows, median_of


def identify(plane: Plane, block: int, spread: float, passes: int) -> tuple[NDArray, Plane]:
    """The corrupted pixels, and around each pixel the mean of its block's other pixels.

    A block whose values span more than `spread` is cut at the middle of that span, and the smaller
    class is corrupted (the brighter, if they are level). Each further pass does the same with what
    is left, so that two catch both black and white. Splitting the image down to such blocks would
    flag the same pixels, because every block that holds one of them also spans too much.
    """

    corrupted, background = np.zeros(plane.shape, bool), np.empty(plane.shape)
    rows, columns = (_edges(length, block) for length in plane.shape)

    def per_block(operation: np.ufunc, values: NDArray) -> NDArray:
        reduced = operation.reduceat(operation.reduce(values, axis=0), columns[:-1])
        return np.repeat(reduced, np.diff(columns))

    for top, bottom in pairwise(rows):
        band, clean = plane[top:bottom], np.ones((bottom - top, plane.shape[1]), bool)
        for _ in range(passes):
            low = per_block(np.minimum, np.where(clean, band, np.inf))
            high = per_block(np.maximum, np.where(clean, band, -np.inf))
            bright = band > (low + high) / 2
            few_bright = 2 * per_block(np.add, bright & clean) <= per_block(np.add, clean)
            clean &= (bright != few_bright) | (high - low <= spread)
        corrupted[top:bottom] = ~clean
        background[top:bottom] = per_block(np.add, band * clean) / per_block(np.add, clean)
    return corrupted, background


def _edges(length: int, block: int) -> NDArray:
    """Where blocks begin and end. They share the remainder, so that none is a sliver."""
    count = max(1, length // block)
    return np.arange(count + 1) * length // count


def cpi_median(
    plane: Plane, *, size: int, block: int, spread: float, passes: int, level: float
) -> Plane:
    corrupted, _ = identify(plane, block, spread * level, passes)
    return np.where(corrupted, map_windows(median_of, size, plane), plane)


def cpi_estimation(
    plane: Plane, *, size: int, block: int, spread: float, passes: int, reading: str, level: float
) -> Plane:
    """Estimate each corrupted pixel g from its window's sum and its S corrupted pixels of n.

    - `subtraction` takes away the noise term, as (8) and (9) have it: (sum - S·g) / (n - S).
    - `average` gives each corrupted pixel its own noise term, as the paper allows after (5). That
      is the mean of the clean pixels, and the same as `subtraction` if all S are equal.
    - `equation-10` puts (10) into (2b), which leaves S - 1 impulses in the window's mean.

    Where S = n, the estimate is the mean of the block's clean pixels.
    """
    corrupted, background = identify(plane, block, spread * level, passes)
    n = size * size

    def reduce(windows: NDArray, flags: NDArray) -> NDArray:
        g, total, s = centre_of(windows), windows.sum(axis=1), flags.sum(axis=1)
        clean = np.where(s < n, n - s, np.nan)
        if reading == "average":
            return (windows * ~flags).sum(axis=1) / clean
        if reading == "subtraction":
            return (total - s * g) / clean
        return (total / size * (1 + 1 / clean) - g * size / clean) / size

    estimates = map_windows(reduce, size, plane, corrupted)
    np.copyto(estimates, background, where=np.isnan(estimates))
    return np.where(corrupted, estimates, plane)
