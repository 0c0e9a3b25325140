"""Notices within a frame that impulses have become dense, long before the frame's count can.

Each bucket fills with a sign and leaks without it, which is Page's cumulative sum test. The alarm's
tier is the number of buckets, from the first, that have overflowed in this frame. A tier counts
only if the last frame never reached it, so a steady picture is left to that count.
"""

from dataclasses import dataclass

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.density import Signs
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

LEAD_LINES = 2
"""From the line that raises the alarm to the first with more vouchers."""
MIN_WIDTH = 128
"""Shorter lines would be past the detector before it heard of the alarm."""


def has_alarm(build: Build) -> bool:
    return build.self_tuning and not build.noise_profile and build.detector == "min-max"


def _overflow(bucket: Bucket, shown: Array) -> int:
    """The first cell at which the bucket overflows, or the number of cells."""
    running = np.cumsum(np.where(shown, np.int8(bucket.fill), np.int8(-bucket.leak)))
    over = running - np.minimum.accumulate(np.minimum(running, 0)) >= 1 << bucket.bits
    return int(over.argmax()) if over.any() else len(shown)


def alarm_tiers(signs: Signs[Array], height: int) -> Array:
    """The tier as each line ends."""
    tiers, start = np.zeros(len(signs.lone), np.uint8), 0
    for bucket in BUCKETS:
        start = max(start, _overflow(bucket, getattr(signs, bucket.sign)))
        tiers[start:] += 1
    return tiers.reshape(height, -1)[:, -1]


def raised_vouchers(tiers: Array, last_tier: int) -> tuple[int, int] | None:
    """The line from which the alarm asks for more vouchers, and how many.

    It asks once in a frame, so under the top tier it waits a line, in case that follows.
    """
    if tiers[-1] <= last_tier:
        return None
    line = int(np.argmax(tiers > last_tier))
    line += int(tiers[line] < len(BUCKETS))
    return line + LEAD_LINES, BUCKETS[tiers.take(line, mode="clip") - 1].vouchers
