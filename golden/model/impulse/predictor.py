"""The causal predictor, for samples with too few clean neighbours."""

import numpy as np

from knnwave.golden.model.windows import Array


def predict(plane: Array, starved: Array, mid_grey: int) -> None:
    """Give each starved pixel the mean of the outputs to its left and above it, in place."""
    band = max(1, (1 << 21) // max(1, plane.shape[1]))
    for top in range(0, plane.shape[0], band):
        rows, columns = np.nonzero(starved[top : top + band])
        rows += top
        # Pixels on one anti-diagonal do not depend on each other, so they are done together.
        order = np.argsort(rows + columns, kind="stable")
        for wave in np.split(order, np.flatnonzero(np.diff((rows + columns)[order])) + 1):
            y, x = rows[wave], columns[wave]
            left, above = plane[y, x - 1].astype(np.int32), plane[y - 1, x].astype(np.int32)
            above = np.where(y > 0, above, np.where(x > 0, left, mid_grey))
            plane[y, x] = (np.where(x > 0, left, above) + above + 1) >> 1
