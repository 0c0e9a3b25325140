"""The modified K-nearest-neighbour mean, (8) and (9) of Egiazarian et al."""

from collections import deque

import numpy as np

from knnwave.golden.configuration.config import DELTA_FRACTION_BITS, Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.averages import masked_mean, masked_median
from knnwave.golden.model.impulse.mask import algorithm_1
from knnwave.golden.model.impulse.replacement import Windows, cross_places
from knnwave.golden.model.windows import Array


def _anchor(build: Build, settings: Settings, windows: Windows) -> tuple[Array, Array]:
    """x^c, and whether any clean sample went into it."""
    if build.anchor == "centre":
        return windows.centre, np.ones(windows.centre.shape, bool)
    places = slice(None) if build.anchor in ("mean", "median") else cross_places(build.window)
    average = masked_median if build.anchor.endswith("median") else masked_mean
    clean = windows.clean[places]
    anchor, anchored = average(windows.neighbours[places], clean), np.logical_or.reduce(clean)
    if not build.doubts_flags:
        return anchor, anchored
    live = (windows.centre > settings.low) & (windows.centre < settings.high)
    return np.where(live, windows.centre, anchor), anchored | live


def estimate(build: Build, settings: Settings, windows: Windows) -> Array:
    anchor, anchored = _anchor(build, settings, windows)
    m = windows.clean.sum(axis=0, dtype=np.int32)
    # With no x^c to be near, every clean neighbour counts.
    k = np.where(anchored, -(-settings.k_fraction * m >> DELTA_FRACTION_BITS), m)
    cycles = algorithm_1(np.abs(windows.neighbours - anchor), k, build.bits, windows.clean)
    return masked_mean(windows.neighbours, deque(cycles, maxlen=1)[0].flags)
