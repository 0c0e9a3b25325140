"""A noise profile: σ² = read² + gain · max(0, x - black), as the hardware holds it.

Variances are logarithms, in eighths of an octave, which are sixteenths of an octave of σ. Scaling
one is then an addition, and so is its square root, so the profile needs no multiplier.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

LOG_BITS = 9
MAX_LOG = (1 << LOG_BITS) - 1
OCTAVE = 16
"""What doubling σ adds to a logarithm."""
UNIT_SIGMA = 6 * OCTAVE
"""The logarithm of σ = 1."""
UNIT_GAIN = 14 * OCTAVE
"""The logarithm of a gain of 1. The least gain adds nothing, even to 16 bits."""
LEVEL_FRACTION_BITS = 2
"""A local mean is in quarter levels, since a dark frame's may be under 1."""
SHOT_OFFSET = UNIT_GAIN - UNIT_SIGMA + LEVEL_FRACTION_BITS * OCTAVE // 2
"""Taken from the sum of the gain's and the height's logarithms, it leaves the shot noise's."""


def _logarithm(variance: float, unit: int) -> int:
    return min(max(round(OCTAVE / 2 * math.log2(variance)) + unit, 0), MAX_LOG) if variance else 0


@dataclass(frozen=True)
class Profile:
    black: int = 0
    """The level from which the noise grows."""
    read: int = 0
    """96 + 16 log2 of σ up to that level; 0 is none."""
    gain: int = 0
    """224 + 8 log2 of the variance that each further level adds; 0 is none."""

    @classmethod
    def of(cls, black: float, read: float, gain: float) -> "Profile":
        """From figures in levels."""
        return cls(round(black), _logarithm(read**2, UNIT_SIGMA), _logarithm(gain, UNIT_GAIN))

    def figures(self) -> tuple[float, float, float]:
        """What `of` takes."""
        read = 2 ** ((self.read - UNIT_SIGMA) / OCTAVE) if self.read else 0.0
        gain = 4 ** ((self.gain - UNIT_GAIN) / OCTAVE) if self.gain else 0.0
        return float(self.black), read, gain

    def sigma_at(self, levels: NDArray[Any]) -> NDArray[np.float64]:
        black, read, gain = self.figures()
        return np.sqrt(read**2 + gain * np.maximum(levels - black, 0))

    def scaled(self, factor: float) -> "Profile":
        """With σ times `factor` at every level."""
        if not factor:
            return Profile(self.black)
        read, gain = (min(max(x + log_of(factor), 0), MAX_LOG) for x in (self.read, self.gain))
        return Profile(self.black, read, gain)


NO_PROFILE = Profile()


def log_of(factor: float) -> int:
    """What scaling σ adds to its logarithm."""
    return round(OCTAVE * math.log2(factor))
