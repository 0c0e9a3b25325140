"""The first half of G: which pixels are impulses."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from knnwave.golden.configuration.config import STEP_FRACTION_BITS, Build
from knnwave.golden.configuration.parts import DETECTORS
from knnwave.golden.configuration.settings import (
    NOISE_FRACTION_BITS,
    Settings,
    threshold_sigma_eighths,
)
from knnwave.golden.model.windows import Array, map_strips, signed_type, split_centre, window_views


@dataclass(frozen=True)
class Scene:
    """What a detector sees: 3x3 windows, as one array for each place in the window."""

    centre: Array
    neighbours: list[Array]
    missing: Array
    settings: Settings
    thresholds: tuple[int, ...]
    """The settings' thresholds, each raised by its share of the noise."""

    @property
    def white(self) -> Array:
        return self.centre >= self.settings.high

    @property
    def extreme(self) -> Array:
        return (self.centre <= self.settings.low) | self.white


@dataclass(frozen=True)
class Detection:
    flags: Array
    extreme: Array
    """Black or white pixels, whose noise is clipped."""
    peers: Array
    """For each suspect, how many neighbours are like it; `NEVER_VOUCHED` for other pixels."""


def detector_reach(build: Build) -> int:
    """The lines below a pixel that the detector sees."""
    own = getattr(DETECTORS[build.detector].load("knnwave.golden.model"), "reach", None)
    return int(own(build)) if own else build.stride


def find_impulses(
    build: Build, settings: Settings, frame: Array, missing: Array, channel: int = 0
) -> Detection:
    """In one channel's plane. A detector that needs more than its 3x3 windows brings a `find`
    and its `reach`."""
    detector = DETECTORS[build.detector].load("knnwave.golden.model")
    if own := getattr(detector, "find", None):
        found: Detection = own(build, settings, frame, missing, channel)
    else:
        found = scan(detector.detect, build, settings, frame, missing, channel)
    if settings.bypass_impulses:
        found.flags[:] = False
    return found


def scan(
    detect: Callable[[Scene], tuple[Array, Array | int]],
    build: Build,
    settings: Settings,
    frame: Array,
    missing: Array,
    channel: int,
) -> Detection:
    """Show `detect` every 3x3 window."""
    shift = NOISE_FRACTION_BITS + STEP_FRACTION_BITS
    thresholds = tuple(
        threshold + (settings.noise[0] * eighths >> shift)
        for threshold, eighths in zip(
            settings.thresholds, threshold_sigma_eighths(build), strict=True
        )
    )

    def in_strip(strip: Array, missing_strip: Array) -> tuple[Array, Array, Array]:
        views = window_views(strip.astype(signed_type(build.bits + 5)), 3)
        scene = Scene(*split_centre(views), missing_strip[1:-1, 1:-1], settings, thresholds)
        flags, peers = detect(scene)
        return flags, scene.extreme, np.broadcast_to(np.uint8(peers), flags.shape)

    spacing = build.spacing(channel)
    return Detection(
        *map_strips(in_strip, [frame, missing], reach=1, stride=spacing, repeat_edge=False)
    )
