"""The modified K-nearest-neighbour mean, (8) and (9) of Egiazarian et al."""

from collections import deque

import numpy as np

from knnwave.golden.configuration.config import DELTA_FRACTION_BITS, Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.mask import algorithm_1
from knnwave.golden.model.impulse.replacement import (
    Windows,
    cross_places,
    masked_mean,
    masked_median,
)
from knnwave.golden.model.windows import Array


def _anchor(build: Build, windows: Windows) -> tuple[Array, Array]:
    """x^c, and whether any clean sample went into it."""
    if build.anchor == "centre":
        return windows.centre, np.ones(windows.centre.shape, bool)
    places = cross_places(build.window) if build.anchor.startswith("cross") else slice(None)
    average = masked_median if build.anchor.endswith("median") else masked_mean
    clean = windows.clean[places]
    return average(windows.neighbours[places], clean), np.logical_or.reduce(clean)


def estimate(build: Build, settings: Settings, windows: Windows) -> Array:
    anchor, anchored = _anchor(build, windows)
    m = windows.clean.sum(axis=0, dtype=np.int32)
    # With no x^c to be near, every clean neighbour counts.
    k = np.where(anchored, -(-settings.k_fraction * m >> DELTA_FRACTION_BITS), m)
    cycles = algorithm_1(np.abs(windows.neighbours - anchor), k, build.bits, windows.clean)
    return masked_mean(windows.neighbours, deque(cycles, maxlen=1)[0].flags)
