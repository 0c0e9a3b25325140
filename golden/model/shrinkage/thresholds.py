"""Hard, soft and staircase thresholds in integers, as the part that each one removes."""

from collections.abc import Sequence

import numpy as np

from knnwave.golden.configuration.config import STEP_FRACTION_BITS, Build
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS
from knnwave.golden.model.windows import Array, count

COEFFICIENT_FRACTION_BITS = 1
"""Coefficients and thresholds are in halves of a level of the orthonormal transform."""

THRESHOLD_SHIFT = NOISE_FRACTION_BITS + STEP_FRACTION_BITS - COEFFICIENT_FRACTION_BITS


def ones_complement(words: Array) -> Array:
    """The magnitude of words that were rounded down, which is symmetric about -1/2."""
    return np.maximum(words, ~words)


def steps_above(sizes: Array, thresholds: Sequence[Array | int]) -> Array:
    return count([sizes < threshold for threshold in thresholds])


def removed_part(rule: str, coefficients: Array, thresholds: Sequence[Array | int]) -> Array:
    """What thresholding takes away from each coefficient, times the number of steps."""
    if rule == "soft":
        return np.clip(coefficients, -thresholds[0], thresholds[0]).astype(coefficients.dtype)
    return coefficients * steps_above(ones_complement(coefficients), thresholds)


def subtracted(build: Build, frame: Array, removed: Array) -> Array:
    return np.clip(frame - removed, 0, build.full_scale).astype(frame.dtype)
