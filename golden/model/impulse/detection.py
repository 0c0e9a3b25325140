"""The first half of G: which pixels are impulses."""

from dataclasses import dataclass

import numpy as np

from knnwave.golden.configuration.config import NEVER_VOUCHED, STEP_FRACTION_BITS, Build
from knnwave.golden.configuration.parts import DETECTORS
from knnwave.golden.configuration.settings import (
    NOISE_FRACTION_BITS,
    Settings,
    threshold_sigma_eighths,
)
from knnwave.golden.model.impulse.borders import EDGES, continues_a_line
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
    company: Array
    """For each suspect, how many neighbours are like it; `NEVER_VOUCHED` for other pixels."""


def find_impulses(build: Build, settings: Settings, frame: Array, missing: Array) -> Detection:
    detector = DETECTORS[build.detector].load("knnwave.golden.model")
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
        flags, company = detector.detect(scene)
        company = np.broadcast_to(np.uint8(company), flags.shape)
        return flags & (not settings.bypass_impulses), scene.extreme, company

    found = Detection(
        *map_strips(in_strip, [frame, missing], reach=1, stride=build.stride, repeat_edge=False)
    )
    for edge in EDGES if settings.vouchers < NEVER_VOUCHED else ():
        suspect = found.company[edge] < NEVER_VOUCHED
        found.flags[edge] &= ~(suspect & continues_a_line(frame[edge], settings.high))
    return found
