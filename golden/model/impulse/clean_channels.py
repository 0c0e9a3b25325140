"""A pixel's clean channels help to fill its spoilt one.

Detail is much the same in red, green and blue. So what an estimate misses in the channels that
are known, it probably misses in the one that is not.
"""

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.windows import Array

SHARE, SHARE_BITS = 3, 2
"""Of the known channels' mean miss, 3/4 is added: the rest is their own noise and colour."""


def helped(build: Build, frame: Array, flags: Array, estimates: Array, known: Array) -> Array:
    """`frame`, its flagged samples replaced. Each array is (height, width, 3)."""
    result, spoilt = frame.copy(), flags.any(axis=2)
    guesses, known = estimates[spoilt].astype(np.int32), known[spoilt]
    misses = ((frame[spoilt] - guesses) * known).sum(axis=1, keepdims=True)
    doubled = misses << (known.sum(axis=1, keepdims=True) == 1)
    filled = np.clip(
        guesses + (SHARE * doubled + (1 << SHARE_BITS) >> SHARE_BITS + 1), 0, build.full_scale
    )
    result[spoilt] = np.where(flags[spoilt], filled, frame[spoilt])
    return result
