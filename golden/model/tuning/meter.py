"""What the core measures in one frame to set up the next: the noise, and the impulse density."""

from dataclasses import dataclass

import numpy as np

from knnwave.golden.configuration.config import NEVER_VOUCHED, Build
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.impulse.detection import Detection
from knnwave.golden.model.windows import Array, count, map_strips, signed_type, window_views

GROUP_BITS = 5
"""Differences are summed in groups of 32, and the quiet groups stand for the noise."""
MANTISSA_BITS = 4
"""The histogram of group sums has 16 bins an octave."""
QUANTILE_BITS = 4
"""The estimate is the group sum that a sixteenth of the groups lie under."""
MIN_GROUPS = 8
BLANK_BITS = 4
"""A frame with 16 black or white windows to each usable one is not measured."""
SUM_TO_NOISE, SUM_TO_NOISE_BITS = 13, 5
"""Under white Gaussian noise that sum is about 40 σ; 13/32 of it is σ in sixteenths."""

METER_PLACES = (0, 1, 2, 3, 4, 6, 8)
"""The samples of a 3x3 window that the two differences read."""


@dataclass(frozen=True)
class Density:
    """A test on a frame: do over `share` / 2^`bits` of its pixels have at most this company?"""

    company: int
    share: int
    bits: int
    on_grey: bool = False
    """Count only pixels that follow `GREY_RUN` grey ones in the stream, as print seldom does."""


GREY_RUN = 8

_SPARSE, _LONE = Density(0, 1, 11, on_grey=True), Density(0, 1, 9)
_LIGHT, _MEDIUM = Density(0, 1, 6), Density(0, 1, 5)
_HEAVY, _DENSE = Density(3, 1, 3), Density(3, 5, 4)

VOUCHER_LADDER: tuple[tuple[int, tuple[Density, ...]], ...] = (
    (NEVER_VOUCHED, (_LONE, _DENSE)),
    (7, (_MEDIUM, _HEAVY)),
    (5, (_MEDIUM,)),
    (4, (_LIGHT,)),
    (2, (_SPARSE,)),
    (1, ()),
)
"""The first rung whose tests all hold sets `vouchers`. Impulses mostly stand alone and a
picture's own black and white do not, so lone suspects tell how much company chance may give."""


def choose_vouchers(detection: Detection) -> int:
    company, grey = detection.company.ravel(), ~detection.extreme.ravel()

    def holds(test: Density) -> bool:
        counted = company <= test.company
        for back in range(1, GREY_RUN + 1) if test.on_grey else ():
            counted[back:] &= grey[:-back]
        return int(np.count_nonzero(counted)) << test.bits > test.share * company.size

    return next(vouchers for vouchers, tests in VOUCHER_LADDER if all(map(holds, tests)))


def _quiet_level(sums: Array) -> int:
    """The low quantile of the group sums, cut to its histogram bin, as σ in sixteenths."""
    rank = len(sums) >> QUANTILE_BITS
    quantile = int(np.partition(sums, rank)[rank])
    dropped = max(0, quantile.bit_length() - MANTISSA_BITS - 1)
    return (quantile >> dropped << dropped) * SUM_TO_NOISE >> SUM_TO_NOISE_BITS


def measure_noise(build: Build, frame: Array, detection: Detection) -> tuple[int, ...] | None:
    """σ for each level in sixteenths, or None if the frame has too few usable pixels."""

    def in_strip(strip: Array, spoilt: Array) -> tuple[Array, Array, Array]:
        v = window_views(strip.astype(signed_type(build.bits + 2)), 3)
        spoilt_views = window_views(spoilt, 3)
        tally = count([spoilt_views[place] for place in METER_PLACES])
        return np.abs(v[0] - v[1] - v[3] + v[4]), np.abs(v[0] - v[2] - v[6] + v[8]), tally

    *differences, spoilt = map_strips(
        in_strip,
        [frame, detection.flags | detection.extreme],
        reach=1,
        stride=build.stride,
        repeat_edge=False,
    )
    usable = spoilt == 0
    # On a clean page of text only the letters' edges are usable, and they are not noise.
    if np.count_nonzero(spoilt == len(METER_PLACES)) > np.count_nonzero(usable) << BLANK_BITS:
        return None
    length = np.count_nonzero(usable) >> GROUP_BITS << GROUP_BITS
    fine_sums, wide_sums = (
        difference[usable][:length].reshape(-1, 1 << GROUP_BITS).sum(axis=1)
        for difference in differences
    )
    # Perfectly flat areas, such as letterbox bars, say nothing about the picture's noise.
    textured = fine_sums > 0
    if np.count_nonzero(textured) < MIN_GROUPS:
        return None
    fine, wide = _quiet_level(fine_sums[textured]), _quiet_level(wide_sums[textured])
    # White noise gives both differences alike. Detail adds to the fine one, and about twice as
    # much to the wide one, so their gap is taken off. A gap of over a half is a camera's correlated
    # noise instead, which grows with the scale; the correction fades out on the way there.
    gap = wide - fine
    excess = gap - (fine >> 1)
    white = fine - max(0, min(gap, -excess))
    ceiling = (1 << noise_bits(build)) - 1
    gains = [4 if level else 2 for level in range(build.levels)]
    return tuple(min(white + gain * max(0, excess), ceiling) for gain in gains)
