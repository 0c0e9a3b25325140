"""Sliding windows with mirrored borders, in strips small enough to stay in the cache."""

from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import NDArray

Plane = NDArray[np.float64]

_STRIP_SAMPLES = 1 << 18


def mirror(indices: NDArray, length: int) -> NDArray:
    """Fold indices into range(length), about the first and last, which are not repeated."""
    period = max(1, 2 * length - 2)
    folded = indices % period
    return np.minimum(folded, period - folded)


def map_windows(reduce: Callable[..., NDArray], size: int, *planes: NDArray) -> Plane:
    """The plane of `reduce(windows, ...)`, which gets an (N, size²) array for each of `planes`.

    A window's samples are in raster order, and `reduce` gives one value for each window.
    """
    height, width = planes[0].shape
    result = np.empty((height, width))
    step = max(1, _STRIP_SAMPLES // (width * size * size))
    for top in range(0, height, step):
        rows = np.arange(top, min(top + step, height))
        result[rows] = reduce(*(_windows(plane, rows, size) for plane in planes)).reshape(-1, width)
    return result


def _windows(plane: NDArray, rows: NDArray, size: int) -> NDArray:
    height, width = plane.shape
    radius = size // 2
    padded = plane[mirror(np.arange(rows[0] - radius, rows[-1] + radius + 1), height)]
    padded = padded[:, mirror(np.arange(-radius, width + radius), width)]
    windows = np.lib.stride_tricks.sliding_window_view(padded, (size, size)).copy()

    # Near the border the mirror can show a pixel to itself. An adjacent pixel in the same
    # direction stands in for that sample, or, in an image one pixel thick, one along the image.
    offsets = range(-radius, radius + 1)
    columns = np.arange(width)
    own_rows = {dy: np.flatnonzero(mirror(rows + dy, height) == rows) for dy in offsets}
    own_columns = {dx: np.flatnonzero(mirror(columns + dx, width) == columns) for dx in offsets}
    for dy, dx in product(offsets, offsets):
        if (dy or dx) and own_rows[dy].size and own_columns[dx].size:
            sy, sx = np.sign(dy), np.sign(dx)
            if (not sy or height == 1) and (not sx or width == 1):
                sy, sx = sx, sy
            y, x = np.ix_(own_rows[dy], own_columns[dx])
            windows[y, x, radius + dy, radius + dx] = padded[y + radius + sy, x + radius + sx]
    return windows.reshape(-1, size * size)


def centre_of(windows: NDArray) -> NDArray:
    """The middle sample of each window: the centre pixel, or the median once they are sorted."""
    return windows[:, windows.shape[1] // 2]


def median_of(windows: NDArray) -> NDArray:
    """The median of each row of an odd number of samples; sorting short rows beats selecting."""
    return centre_of(np.sort(windows))


def neighbours_of(windows: NDArray) -> NDArray:
    return np.delete(windows, windows.shape[1] // 2, axis=1)


def weighted_median_of(ranked: NDArray, weights: NDArray) -> NDArray:
    """The value with half of each sorted row's weight on either side; a gap gives its middle."""
    below = np.cumsum(weights, axis=1)
    half = below[:, -1:] / 2
    slack = half * 1e-12  # so that rounding in the sum cannot hide an even split
    rows = np.arange(len(ranked))
    lower = ranked[rows, np.argmax(below >= half - slack, axis=1)]
    upper = ranked[rows, np.argmax(below > half + slack, axis=1)]
    return (lower + upper) / 2
