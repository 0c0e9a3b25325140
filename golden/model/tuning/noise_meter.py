"""The noise meter: plain statistics of a frame, and a learned network that turns them into σ."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.meter_weights import Network, meter_weights
from knnwave.golden.configuration.settings import NoiseTable
from knnwave.golden.model.stage import Samples
from knnwave.golden.model.tuning.details import (
    BAND,
    KINDS,
    MIN_HEIGHT,
    MIN_WIDTH,
    group_sums,
    is_measurable,
    planes,
)
from knnwave.golden.model.tuning.histogram import features, white_feature
from knnwave.golden.model.tuning.network import infer, sigma_of
from knnwave.golden.model.windows import Array

LUMA, CHROMA = (0, 1, 2), (3, 4, 5)
"""A colour network's outputs, by level. A grey one has the first two."""
RGB_CHANNELS = ((6, 7), (8, 9), (10, 11))
_LEAST_PIXELS = 256


class Reading(NamedTuple):
    """σ in sixteenths, by level."""

    channels: NoiseTable
    joint: NoiseTable
    """Of luma and each chroma, where the channels are filtered together."""


def network_for(build: Build) -> Network:
    """Channels that are filtered apart each go through the grey network."""
    return meter_weights(build).networks[build.layout if build.joint_colour else "grey"]


def network_inputs(build: Build, mended: Array, flags: Array, high: int) -> list[list[int]]:
    """For each run of the network: the white level, then each plane's kinds in turn."""

    def of_plane(plane: int) -> list[int]:
        kinds = (group_sums(build, plane, kind, mended, flags) for kind in range(KINDS))
        return [x for kind in kinds for x in features(build, kind.sums.ravel())]

    by_plane = list(map(of_plane, planes(build)))
    runs = [by_plane[0] + by_plane[1]] if build.joint_colour else by_plane
    return [[white_feature(high), *run] for run in runs]


def measure(build: Build, mended: Array, flags: Array, high: int) -> tuple[int, ...]:
    """The outputs of every run, one after another."""
    network, runs = network_for(build), network_inputs(build, mended, flags, high)
    return tuple(x for run in runs for x in infer(network, run))


def widened(mended: Samples) -> tuple[Array, Array] | None:
    """Pixels and flags, mirrored out to a size that can be measured, as only the host can."""
    assert mended.flag is not None
    height, width = mended.pixel.shape[:2]
    if is_measurable(width, height):
        return mended.pixel, mended.flag
    if height * width < _LEAST_PIXELS or min(height, width) < BAND:
        return None
    pixels, flags = (np.atleast_3d(x) for x in (mended.pixel, mended.flag))
    margins = [(0, max(MIN_HEIGHT - height, 0)), (0, max(MIN_WIDTH - width, 0)), (0, 0)]
    return np.pad(pixels, margins, "reflect"), np.pad(flags, margins, "reflect")


def output_places(build: Build) -> tuple[NoiseTable, NoiseTable]:
    """Which output each figure of a `Reading` is. Deeper levels share the last that is measured."""

    def by_level(rows: Sequence[Sequence[int]], levels: int) -> NoiseTable:
        return tuple(tuple(row[min(n, len(row) - 1)] for n in range(levels)) for row in rows)

    if not build.joint_colour:
        return by_level([(2 * n, 2 * n + 1) for n in range(build.channels)], build.levels), ()
    channels = RGB_CHANNELS if build.layout == "rgb" else (LUMA[:2], CHROMA[:2])
    joint = [LUMA] + [CHROMA] * (build.channels - 1)
    return by_level(channels, build.levels), by_level(joint, build.noise_levels)


def reading(build: Build, outputs: Sequence[int]) -> Reading:
    return Reading(
        *(
            tuple(tuple(sigma_of(build, outputs[n]) for n in row) for row in table)
            for table in output_places(build)
        )
    )
