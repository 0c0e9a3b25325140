"""Undoes the shift in brightness that clipped noise leaves near black and white.

Clipping lifts the mean of true black by 0.4 σ, and that of a shade one σ above it by 0.08 σ.
A line with a slope of 3/2 maps those means back.
"""

import numpy as np

from knnwave.golden.configuration.config import STEP_FRACTION_BITS, Build
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS
from knnwave.golden.model.shrinkage.weights import FITTED, Weights
from knnwave.golden.model.windows import Array

KNEE_SHIFT = NOISE_FRACTION_BITS + STEP_FRACTION_BITS


def unclip(
    build: Build, noise: int, samples: Array, low: int, high: int, weights: Weights = FITTED
) -> Array:
    """Push the samples near `low` and `high` towards them. Those beyond stay as they are."""
    knee = noise * weights.clipping[0] >> KNEE_SHIFT
    levels = np.arange(build.full_scale + 1)
    dark = levels < low + high >> 1
    distance = np.where(dark, levels - low, high - levels)
    push = np.maximum(np.minimum(knee - distance >> 1, distance), 0)
    table: Array = np.where(dark, levels - push, levels + push).astype(samples.dtype)
    return table[samples]
