"""Measures one channel's Gaussian noise, at two scales."""

from typing import NamedTuple

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.tuning.groups import GROUP_BITS, Groups
from knnwave.golden.model.tuning.quantile import MIN_GROUPS, Histogram


class Scales(NamedTuple):
    """σ in sixteenths, by the fine and by the wide difference."""

    fine: int
    wide: int


def group_histogram(build: Build) -> Histogram:
    """Under white noise the quantile is about 18 σ. The scales are a twentieth under what that
    asks for, since detail leaves a picture fewer quiet groups than pure noise has."""
    return Histogram(build.bits + GROUP_BITS, mantissa_bits=4, scales=(55, 54))


def measure_scales(build: Build, groups: Groups) -> Scales | None:
    """None if the frame has too little to measure."""
    count = len(groups.fine)
    # In clean print and drawings, flat cells break most runs, and what is left is not noise.
    if count < MIN_GROUPS or 2 * groups.abandoned > count:
        return None
    return Scales(*group_histogram(build).quiet_levels([groups.fine, groups.wide]))


def level_noise(build: Build, fine: int, wide: int) -> tuple[int, ...]:
    """σ for each level of the transform, finest first."""
    # White noise gives both differences alike. Detail adds to the fine one, and about twice as
    # much to the wide one, so their gap is taken off. A gap of over a half is a camera's correlated
    # noise instead, which grows with the scale; the correction fades out on the way there.
    gap = wide - fine
    excess = gap - (fine >> 1)
    white = fine - max(0, min(gap, -excess))
    ceiling = (1 << noise_bits(build)) - 1
    gains = [4 if level else 2 for level in range(build.levels)]
    return tuple(min(white + gain * max(0, excess), ceiling) for gain in gains)


def leading_channel(build: Build) -> int:
    """The one that speaks for the picture: green, Y, or the only one."""
    return int(build.layout == "rgb")
