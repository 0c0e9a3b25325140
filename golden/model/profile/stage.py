"""The noise profile, as a factor on each pixel's σ."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import LOG_BITS, OCTAVE, UNIT_SIGMA
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model import stage
from knnwave.golden.model.profile.noise import local_log
from knnwave.golden.model.stage import Bits, Entry, Passage, Samples
from knnwave.golden.model.windows import Array

_FIGURES = {
    "black": "The level from which the noise grows.",
    "read": "96 + 16 log2 of sigma up to that level; 0 is none.",
    "gain": "224 + 8 log2 of the variance that each further level adds; 0 is none.",
}


def factor_range(build: Build) -> range:
    """From no noise to the full scale."""
    return range(-UNIT_SIGMA, OCTAVE * build.bits)


class Stage(stage.Stage):
    """The frame's σ is one level, so the factor is σ itself. The mean that gives it runs along the
    row and ends at the pixel, which takes no line memory and suits where shrinkage reads it."""

    @property
    def summary(self) -> str:
        return "σ² = read² + gain · (level - black)"

    def settings(self) -> dict[str, Bits]:
        return {"profile": {"black": self.build.bits, "read": LOG_BITS, "gain": LOG_BITS}}

    def registers(self, settings: Settings) -> Sequence[Entry]:
        return [
            Entry(f"profile_{name}", summary, ("profile", name), 0x40 + 4 * n)
            for n, (name, summary) in enumerate(_FIGURES.items())
        ]

    measures = settings

    def measured_registers(self, channel: int) -> Sequence[Entry]:
        """The channels share one profile."""
        return [
            Entry(
                f"measured_{x}", f"Measured, in the form of `profile_{x}`.", ("profile", x), 4 * n
            )
            for n, x in enumerate(() if channel else _FIGURES)
        ]

    def _brightness(self, pixels: Array) -> Array:
        if pixels.ndim == 2 or self.build.layout == "yuv422":
            return np.atleast_3d(pixels)[..., 0].astype(np.int32)
        red, green, blue = np.moveaxis(pixels, -1, 0).astype(np.int32)
        brightness: Array = red + blue + 2 * green >> 2
        return brightness

    def process(self, samples: Samples, frame: Passage) -> Samples:
        build = self.build
        if build.profile_by_blocks:
            return samples
        level, columns = self._brightness(samples.pixel), np.arange(samples.pixel.shape[1])
        left = np.where(columns < build.stride, columns, columns - build.stride)
        pairs = level + level[:, left]
        profile = frame.tuner.settings(frame.given, 0).profile
        logs = local_log(build, profile, pairs + pairs[:, left])
        factor = np.minimum(logs - UNIT_SIGMA, factor_range(build)[-1])
        each = factor if samples.pixel.ndim == 2 else factor[..., np.newaxis]
        return replace(samples, factor=np.broadcast_to(each, samples.pixel.shape))
