"""Sliding-DCT shrinkage in floating point, with a true DCT that rebuilds the kept part."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy.fft import dctn, idctn


def mean_of_blocks(
    coefficients: NDArray[np.float64], weights: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Invert the block at every place, and take the weighted mean where all of them overlap."""
    blocks = idctn(coefficients, axes=(2, 3), norm="ortho")
    rows, columns, side, _ = blocks.shape
    total, weight = np.zeros((2, rows + side - 1, columns + side - 1))
    for i, j in np.ndindex(side, side):
        covered = np.s_[i : i + rows, j : j + columns]
        total[covered] += weights * blocks[..., i, j]
        weight[covered] += weights
    return (total / weight)[side - 1 : 1 - side, side - 1 : 1 - side]


def dct_denoise(
    image: ArrayLike, fine: float, coarse: float, threshold: float = 2.5, side: int = 6
) -> NDArray[np.float64]:
    """Hard-threshold every block at `threshold` σ, and average them, sparse blocks four times.

    σ runs from `fine` at the highest frequencies to half a step beyond `coarse` at the lowest.
    """
    x = np.asarray(image, np.float64)
    padded = np.pad(x, side - 1, "symmetric")
    coefficients = dctn(sliding_window_view(padded, (side, side)), axes=(2, 3), norm="ortho")
    frequency = np.add.outer(np.arange(side), np.arange(side)) / side
    share = np.select([frequency <= 1 / 3, frequency <= 2 / 3, frequency <= 1], [1.5, 1, 0.5])
    kept = np.abs(coefficients) >= threshold * (fine + share * max(coarse - fine, 0))
    kept[..., 0, 0] = True
    weights = np.where(kept.sum(axis=(2, 3)) <= 2, 4.0, 1.0)
    return mean_of_blocks(coefficients * kept, weights)
