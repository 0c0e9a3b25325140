"""What is kept of each pixel from one frame to the next: its average, and that average's age.

An age stands for the share of one frame's noise variance that is left in the average. Age 0 is a
single frame. A still pixel grows older, and motion makes it younger.
"""

from math import log2

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import OCTAVE

FRACTION_BITS = 4
"""Of an average. At the least weight it still moves for half a level, so no error sticks."""
AGE_BITS = 4
OLDEST = (1 << AGE_BITS) - 1
WEIGHT_BITS = 5
KEPT = (0, 4, 8, 12, 16, 19, 21, 24, 25, 26, 27, 28, 28, 29, 29, 30)
"""The old average's share, in 32nds, of a new one of each age."""
VARIANCE_BITS = 6
VARIANCES = (64, 56, 48, 40, 32, 26, 21, 16, 14, 12, 10, 8, 7, 6, 5, 4)
"""What is left at each age, in 64ths."""
FACTORS = (0, -3, -5, -8, -11, -13, -15, -18, -19, -21, -23, -25, -27, -29, -31, -32)
"""The factor on σ, as a logarithm. It is a little under what `VARIANCES` would give, since those
count what motion has added too, which is no noise."""
SPREADS = tuple(round(OCTAVE / 2 * log2(1 + left / 2**VARIANCE_BITS)) for left in VARIANCES)
"""The logarithm of the factor on σ of a new sample's difference from the average."""


def state_bits(build: Build) -> int:
    """Of one pixel: the age lowest, then each channel's average."""
    return AGE_BITS + build.channels * (build.bits + FRACTION_BITS)
