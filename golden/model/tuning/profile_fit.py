"""Fits a noise profile under a frame's tiles, by passes in which each tile votes up or down.

Detail only ever adds to a tile's roughness, so the profile follows the quiet tiles.
"""

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import (
    LEVEL_FRACTION_BITS,
    MAX_LOG,
    OCTAVE,
    SHOT_OFFSET,
    UNIT_GAIN,
    UNIT_SIGMA,
    Profile,
)
from knnwave.golden.model.profile.noise import SIXTEENTH, height_log, power, variance_log
from knnwave.golden.model.tuning.profile_tiles import Tiles
from knnwave.golden.model.windows import Array

MIN_TILES = 4

TYPICAL_STEPS = (256, 128, 64, 32, 16)
ROUGH_STEPS = (32, 32, 16, 16, 8)
SHAPE_STEPS = (16, 8, 8, 4, 4, 2, 2, 1)
SCALE_STEPS = (32, 16, 8, 4, 2, 1)
TYPICAL_SHARE, SHAPE_SHARE, QUIET_SHARE, BUSY_SHARE = 1, 3, 6, 1
"""Each search leaves one in 2 to this power of its tiles underneath."""

SILENT, FAINT = 4 * OCTAVE, 2 * OCTAVE
"""A tile is no part of the picture if it lies so far under the typical one, or under the shape."""
DITHER = UNIT_SIGMA + OCTAVE
"""Under this σ, `FAINT` is enough: a drawn bar's rounding gives as much."""
DARK, BRIGHT = 32, 16
"""Tiles this far under the brightest, in eighths of an octave, set `read`; so near it, `gain`."""
DARKEST = 16
"""So do those within one level of black."""
LIFT, SCATTER = 5, 3
"""Under pure noise, the quiet tiles lie so far under the truth, and under the middle ones."""
GRADED = UNIT_SIGMA - (LEVEL_FRACTION_BITS + 2) * OCTAVE
"""Brightnesses within about 3 σ of each other say nothing of the gain, unless many tiles lie
half as far up, as when photons are few."""
SHOT_BOUND = 3 * OCTAVE
"""If `read` is over 8 times `gain`, it is mostly shot noise, and the frame has no black."""


def _rises(under: Array, voters: Array, share: int) -> bool:
    return bool(np.count_nonzero(under & voters) << share < np.count_nonzero(voters))


def _stepped(value: int, step: int, rises: bool) -> int:
    return _limited(value + step if rises else value - step)


def _limited(log: int) -> int:
    return min(max(log, 0), MAX_LOG)


def _search(values: Array, voters: Array, start: int, steps: tuple[int, ...], share: int) -> int:
    """The quantile, a bit at a time."""
    for step in steps:
        start += step * _rises(values < start + step, voters, share)
    return start


def fit_profile(build: Build, tiles: Tiles, last: Profile) -> Profile | None:
    """None if there are too few tiles. A frame of one brightness keeps the `last` gain."""
    sigma = tiles.sigma
    if len(sigma) < MIN_TILES:
        return None
    typical = _search(sigma, np.ones(len(sigma), bool), 0, TYPICAL_STEPS, TYPICAL_SHARE)
    kept = sigma >= typical - np.where(sigma < DITHER, FAINT, SILENT)
    level, sigma = tiles.level[kept], sigma[kept]

    black = int(level.min()) >> LEVEL_FRACTION_BITS
    height = height_log(level, black)
    top = int(height.max())
    lit = 2 * height + GRADED + OCTAVE >= typical
    graded = 2 * top + GRADED >= typical or not _rises(lit, np.ones_like(lit), SHAPE_SHARE)
    dark = (height <= top - DARK) | (height < DARKEST) | (not graded)
    bright = height >= top - BRIGHT

    read, gain = typical, _limited(typical - top + SHOT_OFFSET) if graded else last.gain
    # The middle tiles come first, so that a quiet caption is then too far down to be followed.
    for number, step in enumerate(ROUGH_STEPS + SHAPE_STEPS):
        excess, rough = sigma - variance_log(height, read, gain), number < len(ROUGH_STEPS)
        under, near = excess < 0, (excess >= -FAINT) | rough
        share = TYPICAL_SHARE if rough else SHAPE_SHARE
        shot = gain + height - SHOT_OFFSET - read
        # While `read` swings widely, it must not push `gain` down to where it no longer counts.
        blamed = under & ((shot >= -OCTAVE) | (not rough))
        read = _stepped(read, step, _rises(under, near & dark, share))
        if graded:
            gain = _stepped(gain, step, _rises(blamed, near & (bright | (shot >= 0)), share))

    # The further the middle tiles lie above the quiet ones, the more detail even those hold.
    excess = sigma - variance_log(height, read, gain)
    quiet, busy = (
        _search(excess, excess >= -FAINT, -FAINT, SCALE_STEPS, share)
        for share in (QUIET_SHARE, BUSY_SHARE)
    )
    scale = quiet + LIFT - (max(busy - quiet - SCATTER, 0) >> 1)
    return _extended(
        build, Profile(black, _limited(read + scale), _limited(gain + scale) if graded else gain)
    )


def _extended(build: Build, profile: Profile) -> Profile:
    """A frame without darks is followed down to where σ halves, for the next frame's sake."""
    ratio = profile.read - profile.gain + UNIT_GAIN - UNIT_SIGMA
    # `ratio` is 8 log2 of read² / gain, and 3 less is three quarters of that.
    depth = int(power(2 * (ratio - 3) + SIXTEENTH, build.bits + 1))
    if ratio + UNIT_GAIN - profile.gain < SHOT_BOUND or depth > profile.black:
        return profile
    return Profile(profile.black - depth, _limited(profile.read - OCTAVE), profile.gain)
