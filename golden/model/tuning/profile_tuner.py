"""What a core with a noise profile learns from one frame, for the next."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import NO_PROFILE
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.detection import Detection
from knnwave.golden.model.impulse.detectors.defect import GROUP
from knnwave.golden.model.tuning.profile_fit import fit_profile
from knnwave.golden.model.tuning.profile_tiles import find_tiles
from knnwave.golden.model.tuning.tuner import Measurement, Sigmas, Tuner
from knnwave.golden.model.windows import Array

CROWD_BITS = 6
"""Where over one pixel in 64 is surely a defect, a small bright spot is more likely a group of
them than a star. A mosaic's detector has no use for this."""
SPARSE = 2
"""The `vouchers` otherwise."""


def learn_profile(
    build: Build, settings: Settings, known: Measurement, found: Detection, replaced: Array
) -> Measurement:
    """A frame with too few usable tiles, such as a blank one, teaches nothing."""
    profile = fit_profile(build, find_tiles(replaced, settings.high), known.profile or NO_PROFILE)
    if profile is None:
        return known
    sure = np.count_nonzero(found.peers == 0) * (build.stride == 1)
    vouchers = GROUP if sure << CROWD_BITS > replaced.size else SPARSE
    return replace(known, profile=profile, vouchers=vouchers)


class ProfileTuner(Tuner):
    """Its σ is in the settings' profile, and nothing changes within a frame."""

    def react(self, settings: Settings, channel: int, found: Detection) -> Detection:
        return found

    def observe(
        self, settings: Settings, frame: Array, found: Sequence[Detection], replaced: Array
    ) -> tuple[Settings, Sigmas]:
        used, (known,) = self.settings(settings, 0), self.measurements
        self.measurements = [learn_profile(self.build, settings, known, found[0], replaced)]
        return used, ()

    def fixed(self, settings: Settings) -> Settings:
        return replace(self.settings(settings, 0), auto_noise=False, auto_vouchers=False)
