"""Cells: eight columns of one line, counted from the left edge. A line's last may be short.

Every measurement advances a cell at a time. No beat is wider than a cell or lies across two, so
the measurements are the same at any number of pixels a clock, and their logic exists once.
"""

from collections.abc import Iterable

import numpy as np

from knnwave.golden.model.windows import Array

CELL = 8


def cells_in(width: int) -> int:
    return -(-width // CELL)


def cell_totals(values: Array, columns: Iterable[int] = range(CELL)) -> Array:
    """The sum over those columns of each cell, in raster order."""
    height, width = values.shape
    totals = np.zeros((height, cells_in(width)), np.uint8 if values.dtype == bool else np.int32)
    for column in columns:
        part = values[:, column::CELL]
        totals[:, : part.shape[1]] += part
    return totals.ravel()
