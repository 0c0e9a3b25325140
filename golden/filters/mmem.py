"""Han and Lin's minimum-maximum exclusive mean, in our reading."""

import numba
import numpy as np
from numpy.typing import NDArray

from knnwave.golden.filters.windows import Plane, map_windows, median_of

_BUCKET = 4  # 8-bit levels that count as the same extreme


def mmem(plane: Plane, *, threshold: float, level: float) -> Plane:
    def exclusive_mean(windows: NDArray) -> NDArray:
        buckets = np.floor(windows / (_BUCKET * level))
        kept = (buckets > buckets.min(axis=1)[:, None]) & (buckets < buckets.max(axis=1)[:, None])
        with np.errstate(invalid="ignore"):  # NaN marks a window with nothing left
            return (windows * kept).sum(axis=1) / kept.sum(axis=1)

    estimates = map_windows(exclusive_mean, 3, plane)
    if np.isnan(estimates).any():
        np.copyto(estimates, map_windows(exclusive_mean, 5, plane), where=np.isnan(estimates))
    if np.isnan(estimates[0, 0]):  # the first pixel has no earlier outputs to lean on
        estimates[0, 0] = map_windows(median_of, 3, plane[:2, :2])[0, 0]
    _replace_in_raster_order(np.ascontiguousarray(plane), estimates, float(threshold * level))
    return estimates


@numba.njit(cache=True)
def _replace_in_raster_order(plane: Plane, estimates: Plane, threshold: float) -> None:
    """Turn estimates into outputs; a missing one is the mean of the adjacent earlier outputs."""
    height, width = plane.shape
    for y in range(height):
        for x in range(width):
            estimate = estimates[y, x]
            if np.isnan(estimate):
                total, count = 0.0, 0
                for row, column in ((y - 1, x - 1), (y - 1, x), (y - 1, x + 1), (y, x - 1)):
                    if row >= 0 and 0 <= column < width:
                        total += estimates[row, column]
                        count += 1
                estimate = total / count
            far = abs(estimate - plane[y, x]) > threshold
            estimates[y, x] = np.floor(estimate + 0.5) if far else plane[y, x]
