"""The average over frames, which tells shrinkage how much noise it has left in each pixel."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.profile import LEVEL_FRACTION_BITS, UNIT_SIGMA
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.memory import History, RememberingStage
from knnwave.golden.model.profile.noise import local_log
from knnwave.golden.model.stage import Bits, Entry, Passage, Probe, Samples
from knnwave.golden.model.temporal.average import average
from knnwave.golden.model.temporal.state import AGE_BITS, FRACTION_BITS, OLDEST, state_bits
from knnwave.golden.model.windows import Array

_STRENGTH = "Bounds the average: 0 is one frame, 8 about 8, and 15 about 30."


class Stage(RememberingStage):
    probes: ClassVar = {"averaged": Probe("averaged", "pixel", "average over frames")}

    @property
    def summary(self) -> str:
        return "a recursive average, which lets go of what moves"

    @property
    def state_bits(self) -> int:
        return state_bits(self.build)

    def settings(self) -> dict[str, Bits]:
        return {"temporal_strength": AGE_BITS} | super().settings()

    def defaults(self, config: Config) -> dict[str, int]:
        oldest = round(config.run.temporal_strength * OLDEST)
        return {"temporal_strength": oldest} | super().defaults(config)

    def registers(self, settings: Settings) -> Sequence[Entry]:
        return [Entry("temporal_strength", _STRENGTH), *super().registers(settings)]

    def _factor(self, samples: Samples, frame: Passage, history: History | None) -> Array | int:
        """Each pixel's. A noise profile that no stage has read yet is read at the average, plus a
        quarter of any rise. Photons have a long upper tail, which would else pass for motion."""
        if samples.factor is not None:
            return np.atleast_3d(samples.factor)[..., 0]
        if history is None or not self.build.noise_profile:
            return 0
        averages = history.state[..., 1]
        rises = np.maximum((samples.pixel.astype(np.int32) << FRACTION_BITS) - averages, 0)
        levels = averages + (rises >> 2) >> FRACTION_BITS - LEVEL_FRACTION_BITS
        profile = frame.tuner.settings(frame.given, 0).profile
        return local_log(self.build, profile, levels) - UNIT_SIGMA

    def process(self, samples: Samples, frame: Passage) -> Samples:
        history, given = self.recall(frame), frame.given
        pixel, factor, state = average(
            self.build,
            frame.tuner.usual_noise(given),
            given.others["temporal_strength"],
            samples.pixel,
            self._factor(samples, frame, history),
            history,
        )
        self.remember(frame, state)
        factor = np.broadcast_to(factor if pixel.ndim == 2 else factor[..., None], pixel.shape)
        factor = factor if samples.factor is None else factor + samples.factor
        return frame.tap("averaged", Samples(pixel, factor=factor))
