"""SD-ROM and ACWM: 3x3 filters that change only the pixels which they take for impulses."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from knnwave.golden.filters.windows import Plane, centre_of, map_windows, median_of, neighbours_of


def sd_rom_test(windows: NDArray, thresholds: NDArray) -> tuple[NDArray, NDArray]:
    """Which centres are impulses, and the rank-ordered means: (3) to (6) of the 2009 paper."""
    ranked, pixel = np.sort(neighbours_of(windows)), centre_of(windows)[:, None]
    mean = (ranked[:, 3] + ranked[:, 4]) / 2
    differences = np.where(pixel <= mean[:, None], ranked[:, :4] - pixel, pixel - ranked[:, :3:-1])
    return (differences > thresholds).any(axis=1), mean


def sd_rom(plane: Plane, *, thresholds: Sequence[float], level: float) -> Plane:
    """Abreu et al.'s signal-dependent rank-ordered mean, without recursion."""

    def reduce(windows: NDArray) -> NDArray:
        impulse, mean = sd_rom_test(windows, np.multiply(thresholds, level))
        return np.where(impulse, mean, centre_of(windows))

    return map_windows(reduce, 3, plane)


def acwm(plane: Plane, *, thresholds: Sequence[float], s: float, level: float) -> Plane:
    """Chen and Wu's adaptive centre-weighted median, without recursion."""

    def reduce(windows: NDArray) -> NDArray:
        ranked, pixel = np.sort(windows), centre_of(windows)[:, None]
        median = centre_of(ranked)
        mad = median_of(np.abs(windows - median[:, None]))
        # The median with centre weight 2k + 1 is the centre, clamped k ranks either side of it.
        weighted = np.clip(pixel, ranked[:, 4:0:-1], ranked[:, 4:8])
        limits = s * mad[:, None] + np.multiply(thresholds, level)
        return np.where((np.abs(weighted - pixel) > limits).any(axis=1), median, pixel[:, 0])

    return map_windows(reduce, 3, plane)
