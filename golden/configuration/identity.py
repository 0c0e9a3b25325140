"""What decides a build's pixels, in the terms of the release that first gave them.

A board says a digest of this, so either end of the link may be of an earlier release.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from knnwave.golden.configuration.config import Build, Config
from knnwave.golden.configuration.editions import KEYS, RELEASES
from knnwave.support.errors import InputError
from knnwave.support.version import VERSION

_SAME_PIXELS = (
    "max_width", "max_height", "schedule", "self_tuning", "control", "interface",
    "pixels_per_clock", "clock_mhz", "family", "frame_memory", "weights",
)  # fmt: skip


def _deciding(build: Build) -> dict[str, Any]:
    resolved = {"rule": build.threshold_rule, "steps": build.step_eighths}
    return asdict(build) | resolved | dict.fromkeys(_SAME_PIXELS)


def pixel_identity(build: Build) -> tuple[str, dict[str, Any]]:
    """A release and some fields, equal for builds that give the same pixels from fixed settings."""
    edition, fields = build.edition, _deciding(build)
    if edition not in RELEASES:
        return VERSION, fields
    plain = _deciding(Config.preset(edition=edition).build)
    fields = {key: x for key, x in fields.items() if key in KEYS[edition] or x != plain[key]}
    return RELEASES[edition], fields


def as_released(build: Build) -> Iterator[tuple[str, str, Build]]:
    """For each earlier release that could make `build`: its number, the flag that asks for its
    pixels, and that build."""
    for edition, release in RELEASES.items():
        with suppress(InputError):
            older = Config(build).changed(edition=edition).build
            yield release.removesuffix(".0"), f"--edition {edition}", older
