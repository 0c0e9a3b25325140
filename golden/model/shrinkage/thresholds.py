"""Hard, soft and staircase thresholds in integers, as the part that each one removes."""

import numpy as np

from knnwave.golden.configuration.config import STEP_FRACTION_BITS, Build
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS
from knnwave.golden.model.windows import Array, count

COEFFICIENT_FRACTION_BITS = 1
"""Coefficients and thresholds are in halves of a level of the orthonormal transform."""

THRESHOLD_SHIFT = NOISE_FRACTION_BITS + STEP_FRACTION_BITS - COEFFICIENT_FRACTION_BITS


def step_thresholds(build: Build, noise: int) -> list[int]:
    return [noise * eighths >> THRESHOLD_SHIFT for eighths in build.step_eighths]


def removed_part(rule: str, coefficients: Array, thresholds: list[int]) -> Array:
    """What thresholding takes away from each coefficient, times the number of steps."""
    if rule == "soft":
        return np.clip(coefficients, -thresholds[0], thresholds[0])
    # Coefficients are rounded down, so the ones' complement is the symmetric magnitude.
    magnitude = np.maximum(coefficients, ~coefficients)
    return coefficients * count([magnitude < threshold for threshold in thresholds])
