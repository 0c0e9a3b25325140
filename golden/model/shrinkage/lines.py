"""A σ that changes within the frame.

Such a σ is a vector: entry n is for the blocks whose bottom row is n, and the last for all later
ones. Rows are counted on through the mirror under the frame.
"""

import numpy as np

from knnwave.golden.model.windows import Array

Sigma = int | Array


def row_numbers(frame: Array) -> Array:
    """A plane for `map_strips` to cut beside `frame`; one column of each colour is enough."""
    return np.arange(len(frame))[:, np.newaxis].repeat(2, axis=1)


def by_block_line(sigma: Sigma, numbers: Array, reach: int, stride: int) -> Sigma:
    """`sigma` for each line of blocks in a strip, as a column. `numbers` is the strip's."""
    if not isinstance(sigma, np.ndarray):
        return sigma
    lines = numbers[reach, 0] + stride * np.arange(len(numbers) - reach)
    return sigma.take(lines, mode="clip")[:, np.newaxis]
