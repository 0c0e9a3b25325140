"""Notices within a frame that impulses have become dense, long before the census can.

Each bucket fills with a sign and leaks without it, which is Page's cumulative sum test. The alarm's
tier is the number of buckets, from the first, that have overflowed in this frame. A tier counts
only if the last frame never reached it, so a steady picture is left to the census.
"""

from dataclasses import dataclass

import numpy as np

from knnwave.golden.model.tuning.cells import CELL
from knnwave.golden.model.tuning.census import Signs
from knnwave.golden.model.windows import Array


@dataclass(frozen=True)
class Bucket:
    sign: str
    fill: int
    leak: int
    bits: int
    """It overflows at 2^bits."""
    vouchers: int
    """What its tier asks for."""


BUCKETS = (Bucket("lone", 7, 1, 6, vouchers=5), Bucket("few", 1, 3, 4, vouchers=8))
"""They fill from about 2% and 17% of salt and pepper."""

DELAY_CELLS = 3
"""A tier holds from this many cells after the one that raised it."""


def _overflow(bucket: Bucket, shown: Array) -> int:
    """The first cell at which the bucket overflows, or the number of cells."""
    running = np.cumsum(np.where(shown, np.int8(bucket.fill), np.int8(-bucket.leak)))
    over = running - np.minimum.accumulate(np.minimum(running, 0)) >= 1 << bucket.bits
    return int(over.argmax()) if over.any() else len(shown)


def alarm_tiers(signs: Signs[Array]) -> Array:
    """The tier in force at each cell."""
    tiers, start = np.zeros(len(signs.lone), np.uint8), 0
    for bucket in BUCKETS:
        start = max(start, _overflow(bucket, getattr(signs, bucket.sign)))
        tiers[start + DELAY_CELLS :] += 1
    return tiers


def raised_vouchers(tiers: Array, last_tier: int, shape: tuple[int, ...]) -> Array:
    """For each pixel, the vouchers that the alarm asks for, or 0."""
    asked = [0] + [b.vouchers if tier >= last_tier else 0 for tier, b in enumerate(BUCKETS)]
    by_cell = np.array(asked, np.uint8)[tiers].reshape(shape[0], -1)
    return by_cell.repeat(CELL, axis=1)[:, : shape[1]]
