"""Cells: eight columns of one line, counted from the left edge. A line's last may be short.

Every measurement advances a cell at a time. No beat is wider than a cell or lies across two, so
the measurements are the same at any number of pixels a clock, and their logic exists once.
"""

import numpy as np

from knnwave.golden.model.windows import Array

CELL = 8


def cells_in(width: int) -> int:
    return -(-width // CELL)


def cell_totals(values: Array, step: int = 1) -> Array:
    """The sum over each cell, in raster order, of values taken at every `step`-th column."""
    places = CELL // step
    small = values.dtype == bool
    totals = values[:, ::places].astype(np.uint8 if small else np.int32)
    for place in range(1, places):
        part = values[:, place::places]
        totals[:, : part.shape[1]] += part
    return totals.ravel()
