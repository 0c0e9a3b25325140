"""Rank-order filters that treat every pixel alike."""

import numpy as np
from numpy.typing import NDArray

from knnwave.golden.filters.windows import (
    Plane,
    centre_of,
    map_windows,
    median_of,
    neighbours_of,
    weighted_median_of,
)
from knnwave.support.errors import InputError


def median(plane: Plane, *, size: int) -> Plane:
    return map_windows(median_of, size, plane)


def weighted_median(plane: Plane, *, size: int, centre: int) -> Plane:
    """Weights are 1 on the window's rim and rise by one with each ring inwards."""
    rise = size // 2 + 1 - np.abs(np.arange(size) - size // 2)
    weights = np.minimum.outer(rise, rise).ravel()
    weights[size * size // 2] = centre

    def reduce(windows: NDArray) -> NDArray:
        order = np.argsort(windows)
        return weighted_median_of(np.take_along_axis(windows, order, axis=1), weights[order])

    return map_windows(reduce, size, plane)


def lum(plane: Plane, *, size: int, k: int, l: int | None) -> Plane:  # noqa: E741 (the paper's l)
    """Hardie and Boncelet's lower-upper-middle filter: k smooths, and l sharpens."""
    middle = (size * size + 1) // 2
    inner = middle if l is None else l
    if not k <= inner <= middle:
        raise InputError(f"lum of size {size} needs k <= l <= {middle}, not k={k} and l={inner}")

    def reduce(windows: NDArray) -> NDArray:
        ranked, pixel = np.sort(windows), centre_of(windows)
        lower, upper = ranked[:, inner - 1], ranked[:, -inner]
        return np.where(
            pixel <= (lower + upper) / 2,
            np.clip(pixel, ranked[:, k - 1], lower),
            np.clip(pixel, upper, ranked[:, -k]),
        )

    return map_windows(reduce, size, plane)


def knn(plane: Plane, *, size: int, k: int) -> Plane:
    """Davis and Rosenfeld's mean of the k neighbours nearest in value; ties go in raster order."""
    if k >= size * size:
        raise InputError(f"knn of size {size} needs k <= {size * size - 1}, not {k}")

    def reduce(windows: NDArray) -> NDArray:
        neighbours = neighbours_of(windows)
        nearest = np.argsort(np.abs(neighbours - centre_of(windows)[:, None]), kind="stable")
        return np.take_along_axis(neighbours, nearest[:, :k], axis=1).mean(axis=1)

    return map_windows(reduce, size, plane)


def fir_median(plane: Plane, *, size: int) -> Plane:
    """The FIR median hybrid, (12) to (14) of Gallegos-Funes et al. 2009."""
    steps = np.arange(1, size // 2 + 1)
    upright, diagonal = (-size, 1, size, -1), (-size - 1, size - 1, size + 1, -size + 1)

    def reduce(windows: NDArray) -> NDArray:
        pixel = centre_of(windows)
        stages = []
        for strides in (upright, diagonal):
            arms = [windows[:, size * size // 2 + each * steps].mean(axis=1) for each in strides]
            stages.append(median_of(np.column_stack([*arms, pixel])))
        return median_of(np.column_stack([*stages, pixel]))

    return map_windows(reduce, size, plane)
