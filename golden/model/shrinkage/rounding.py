"""How what a transform removes is rounded, so that the brightness stays as it was."""

import math
from typing import NamedTuple

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.windows import Array

_GUARD_BITS = 5


class Rounding(NamedTuple):
    """The sum is cut to `bits` of fraction, gains `offset`, and is then cut to `kept` of them."""

    bits: int
    offset: int
    kept: int

    def of(self, total: Array, fraction_bits: int) -> Array:
        return total + (self.offset << fraction_bits - self.bits) >> fraction_bits - self.kept


def rounding_for(build: Build, fraction_bits: int, shortfall: float, kept: int) -> Rounding:
    """For a sum with `fraction_bits`, which earlier shifts have left `shortfall` levels too small
    on average. The offset stays under one unit, so that with no noise nothing is removed."""
    if build.rounding == "down":
        return Rounding(kept, 0, kept) if kept else Rounding(1, 1, 0)
    bits = min(fraction_bits, _GUARD_BITS)
    dropped = (2**-kept - 2**-fraction_bits) / 2
    nearest = math.ceil((dropped + shortfall) * 2**bits - 0.5)
    return Rounding(bits, min(nearest, 2 ** (bits - kept) - 1), kept)


def to_whole(build: Build, words: Array, fraction_bits: int) -> Array:
    """The nearest level. With so few fraction bits ties are common, so they go to the even one."""
    tie = 1 if build.rounding == "down" else words >> fraction_bits & 1
    return words + (1 << fraction_bits - 1) - 1 + tie >> fraction_bits
