"""From a histogram of group sums to a few logarithms, which are the network's inputs.

Detail only adds to a sum, so low quantiles stand for the noise, and their spread tells noise from
texture. Flat groups, as in bars and menus, are left out of the quantiles, and given as a share.
"""

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.windows import Array

MANTISSA_BITS = 3
LOG_MANTISSA = (3, 8, 13, 17, 21, 24, 27, 31)
"""The middle of each of an octave's bins, in 32nds of an octave."""
RANK_BITS = 6
RANKS = ((1, 2, 3, 4), (7, 10, 13, 16), (22, 28, 34, 40))
"""In 64ths of the groups. Each run of quantiles is summed, which smooths the steps between bins."""
OCTAVE = 128
"""The unit of the inputs, and of everything in the network."""
SHARE_SHIFT = 3
FEATURES = 1 + len(RANKS)


def sum_bits(build: Build) -> int:
    """Larger sums saturate."""
    return build.bits + 4


def bin_of(sums: Array) -> Array:
    """Small floating-point numbers: sums up to 15 have a bin each, and later octaves eight."""
    shift = np.maximum(np.frexp(sums)[1] - 1 - MANTISSA_BITS, 0)
    return np.asarray((shift << MANTISSA_BITS) + (sums >> shift))


def logarithm(bins: Array) -> Array:
    octaves, mantissas = np.divmod(bins, 1 << MANTISSA_BITS)
    return np.asarray(32 * octaves + np.take(LOG_MANTISSA, mantissas))


def features(build: Build, sums: Array) -> list[int]:
    """The share of flat groups, then a logarithm for each of `RANKS`.

    A quantile is the first bin from 1 up at which the running count reaches its rank.
    """
    counts = np.bincount(bin_of(np.minimum(sums, (1 << sum_bits(build)) - 1)), minlength=2)
    seen = np.cumsum(counts[1:])
    quantiles = 1 + np.searchsorted(seen << RANK_BITS, np.multiply(RANKS, seen[-1]))
    share = (int(counts[0]) << RANK_BITS) // len(sums)
    return [share << SHARE_SHIFT, *logarithm(quantiles).sum(axis=1).tolist()]


def white_feature(high: int) -> int:
    """The white level as an input, so that depth is only an offset."""
    return OCTAVE * high.bit_length()
