"""Frames and settings for one build, from a seed."""

from dataclasses import replace

import numpy as np

from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.profile import MAX_LOG, Profile
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.windows import Array
from knnwave.golden.noise import corrupt
from knnwave.golden.patterns import sample_card
from knnwave.sim.simulators.simulation import Frame


class FrameMaker:
    def __init__(self, config: Config, seed: int) -> None:
        self.config, self.build = config, config.build
        self.rng = np.random.default_rng(seed)

    def frame(self, pixels: Array, **changes: object) -> Frame:
        height, width = pixels.shape[:2]
        settings = replace(Settings.from_config(self.config, width, height), **changes)  # type: ignore[arg-type]
        if self.build.noise_profile and "noise" in changes:
            black, gain = (int(self.rng.integers(n + 1)) for n in (self.build.full_scale, MAX_LOG))
            read = Profile.of(0, settings.noise[0] / 16, 0).read
            settings = replace(settings, profile=Profile(black, read, gain))
        return Frame(settings, pixels, self.rng.random((height, width)) < 0.2)

    def fitted(self, width: int, height: int) -> tuple[int, int]:
        return min(width, self.build.max_width), min(height, self.build.max_height)

    def picture(self, width: int, height: int, sigma: float, impulses: float, kind: str) -> Array:
        build = self.build
        return corrupt(
            sample_card(build, *self.fitted(width, height), self.rng),
            sigma=sigma * build.full_scale / 255,
            impulses=impulses,
            kind=kind,
            peak=build.full_scale,
            seed=int(self.rng.integers(2**32)),
        )

    def in_channels(self, plane: Array, **changes: object) -> Frame:
        if self.build.channels > 1:
            plane = np.dstack([plane, plane[::-1], plane[:, ::-1]][: self.build.channels])
        return self.frame(plane.astype(np.uint16), **changes)
