"""The constants of sliding-DCT shrinkage, for the model and the hardware.

The transform is a 6-point DCT in 16 additions. Its rows, mirrored about the middle, are
(1 1 1), (1 3/4 1/4), (1 0 -1), (1 -1 -1), (1/2 -1 1/2) and (1/4 -3/4 1). They are not scaled to
unit length: the thresholds are scaled to them. The inverse is about six times too large, and only
approximate, which is harmless because only the removed noise goes through it.
"""

from itertools import product

from knnwave.golden.configuration.config import STEP_FRACTION_BITS, Build
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS
from knnwave.golden.model.shrinkage.weights import FITTED, ONE_ADDER, Weights

SIDE = 6
COEFFICIENT_SHIFT = 2
"""Bits dropped after the forward transform."""
ROW_SHIFT = 4
"""Bits dropped between the two halves of the inverse."""
SPARSE_SHIFT = 2
"""A block that keeps at most one AC coefficient has little noise left, and weighs 4, not 1."""
RECIPROCAL_BITS = 14
THRESHOLD_SHIFT = NOISE_FRACTION_BITS + STEP_FRACTION_BITS

_LONG_ROWS = (0, 3)
# What a coefficient makes of unit noise, by how many of its two rows are long ones.
_NOISE_GAINS = (0.8, 1.1, 1.5)


def _noise_gain(u: int, v: int) -> float:
    return _NOISE_GAINS[(u in _LONG_ROWS) + (v in _LONG_ROWS)]


def beside(frequency: int) -> tuple[int, int]:
    """The frequencies on either side, mirrored at the ends."""
    return abs(frequency - 1), SIDE - 1 - abs(SIDE - 2 - frequency)


def threshold_eighths(build: Build, u: int, v: int, weights: Weights = FITTED) -> int:
    """Coefficient (u, v)'s threshold in eighths of its σ.

    The context rule holds it against twice the coefficient plus its four diagonal neighbours.
    """
    if build.threshold_rule != "context":
        return round(build.step_eighths[0] * _noise_gain(u, v))
    terms = [(u, v)] * 2 + [place for place in product(beside(u), beside(v)) if any(place)]
    exact = weights.dct[-1 - coarseness(u, v)] * sum(_noise_gain(*term) for term in terms) / 6
    return min(ONE_ADDER, key=lambda eighths: abs(eighths - exact))


def largest_threshold(build: Build, bits: int) -> int:
    return (1 << bits + 2 * (build.threshold_rule == "context")) - 1


def coarseness(u: int, v: int) -> int:
    """How many half steps from the fine σ towards the coarse one coefficient (u, v) lies."""
    return sum(u + v <= edge for edge in (2, 4, 6))


def reciprocals(build: Build, weights: Weights = FITTED) -> list[int]:
    """What normalises a pixel's sum, by how many of the blocks over it are sparse."""
    blocks = SIDE * SIDE
    scale = 1 << RECIPROCAL_BITS + COEFFICIENT_SHIFT + ROW_SHIFT
    if build.threshold_rule == "context":
        scale -= scale * weights.dct_excess[0] >> 7
    totals = (blocks + (2**SPARSE_SHIFT - 1) * sparse for sparse in range(blocks + 1))
    return [round(scale / (blocks * weight)) for weight in totals]
