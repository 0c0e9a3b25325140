"""The constants of sliding-DCT shrinkage, for the model and the hardware.

The transform is a 6-point DCT in 16 additions. Its rows, mirrored about the middle, are
(1 1 1), (1 3/4 1/4), (1 0 -1), (1 -1 -1), (1/2 -1 1/2) and (1/4 -3/4 1). They are not scaled to
unit length: the thresholds are scaled to them. The inverse is about six times too large, and only
approximate, which is harmless because only the removed noise goes through it.
"""

from typing import NamedTuple

from knnwave.golden.configuration.config import STEP_FRACTION_BITS, Build
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS
from knnwave.golden.model.shrinkage.rounding import Rounding, rounding_for
from knnwave.golden.model.shrinkage.weights import FITTED, Steps, Weights

SIDE = 6
COEFFICIENT_SHIFT = 2
"""Bits dropped after the forward transform."""
RECIPROCAL_BITS = 14
THRESHOLD_SHIFT = NOISE_FRACTION_BITS + STEP_FRACTION_BITS

_LONG_ROWS = (0, 3)
# What a coefficient makes of unit noise, by how many of its two rows are long ones.
_NOISE_GAINS = (0.8, 1.1, 1.5)


class Weighting(NamedTuple):
    """A block that keeps few details has little noise left, and counts for more in the mean."""

    kept: Steps
    """Its weight is shifted left by `shift` for each of these that its details do not exceed."""
    shift: int
    row_shift: int
    """Bits dropped between the two halves of the inverse."""
    tally_shift: int
    """Bits dropped from a pixel's tally, which each block raises by 2^(its shifts) - 1."""


def weighting(build: Build, weights: Weights = FITTED) -> Weighting:
    if build.threshold_rule == "context":
        return Weighting(weights.dct_kept, shift=1, row_shift=5, tally_shift=1)
    return Weighting((1,), shift=2, row_shift=4, tally_shift=0)


def beside(frequency: int) -> tuple[int, ...]:
    """The frequencies on either side. The highest is mirrored, and has one of them twice."""
    return (frequency - 1, SIDE - 1 - abs(SIDE - 2 - frequency)) if frequency else (1,)


def threshold_eighths(build: Build, u: int, v: int, weights: Weights = FITTED) -> int:
    """Coefficient (u, v)'s threshold in eighths of its σ.

    The context rule holds it against twice the coefficient plus its diagonal neighbours.
    """
    if build.threshold_rule != "context":
        gain = _NOISE_GAINS[(u in _LONG_ROWS) + (v in _LONG_ROWS)]
        return round(build.step_eighths[0] * gain)
    lowest, beside_dc, on_axis, inner = weights.dct
    if max(u, v) == 1:
        return beside_dc if u == v else lowest
    return inner if u and v else on_axis


def largest_threshold(build: Build, bits: int) -> int:
    return (1 << bits + 2 * (build.threshold_rule == "context")) - 1


def coarseness(u: int, v: int) -> int:
    """How many half steps from the fine σ towards the coarse one coefficient (u, v) lies."""
    return sum(u + v <= edge for edge in (2, 4, 6))


def reciprocals(build: Build, weights: Weights = FITTED) -> list[int]:
    """What normalises a pixel's sum, by its tally."""
    blocks, (kept, shift, row_shift, dropped) = SIDE * SIDE, weighting(build, weights)
    scale = 1 << RECIPROCAL_BITS + COEFFICIENT_SHIFT + row_shift
    if build.threshold_rule == "context":
        scale -= scale * weights.dct_excess[0] >> 7
    tallies = range(0, blocks * (2 ** len(kept) - 1) + 1, 1 << dropped)
    return [round(scale / (blocks * (blocks + (2**shift - 1) * tally))) for tally in tallies]


def dct_rounding(build: Build, kept: int) -> Rounding:
    return rounding_for(build, RECIPROCAL_BITS, 0, kept)
