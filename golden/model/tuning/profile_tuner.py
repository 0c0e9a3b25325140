"""What a core with a noise profile learns from one frame, for the next."""

from dataclasses import replace

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import NO_PROFILE
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.detection import Detection
from knnwave.golden.model.impulse.detectors.defect import GROUP
from knnwave.golden.model.impulse.stage import Stage as Impulses
from knnwave.golden.model.impulse.stage import detections
from knnwave.golden.model.stage import Passage, Samples, Taps
from knnwave.golden.model.tuning.details import leading_channel
from knnwave.golden.model.tuning.flat_tuner import SETTLING_FRAMES
from knnwave.golden.model.tuning.profile_fit import fit_profile
from knnwave.golden.model.tuning.profile_tiles import find_tiles
from knnwave.golden.model.tuning.tuner import Measurement, Tuner
from knnwave.golden.model.windows import Array, channel_planes

CROWD_BITS = 6
"""Where over one pixel in 64 is surely a defect, a small bright spot is more likely a group of
them than a star. A mosaic's detector has no use for this."""
SPARSE = 2
"""The `vouchers` otherwise."""
UNMEASURED_SHIFT = 3
"""With no profile yet, noise would pass for defects, so an eighth of white joins the threshold."""


def needs_profile(build: Build) -> bool:
    """Whether the detector's threshold follows it."""
    return build.detector in ("defect", "hot")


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

    def settings(self, given: Settings, channel: int) -> Settings:
        own = super().settings(given, channel)
        is_blind = not (
            self.measurements[0].noise_known or given.profile.read or given.profile.gain
        )
        if not (given.auto_noise and is_blind and needs_profile(self.build)):
            return own
        threshold = own.thresholds[0] | given.high >> UNMEASURED_SHIFT
        vouchers = SPARSE if given.auto_vouchers else own.vouchers
        return replace(own, thresholds=(threshold,), vouchers=vouchers)

    def learn(self, given: Settings, taps: Taps) -> None:
        build, leader = self.build, leading_channel(self.build)
        found, replaced = detections(taps["found"]), channel_planes(taps["replaced"].pixel)
        learnt = learn_profile(build, given, self.measurements[0], found[leader], replaced[leader])
        self.measurements = [learnt] * build.channels

    def settle(self, given: Settings, samples: Samples) -> Settings:
        for _ in range(SETTLING_FRAMES if given.auto_noise else 1):
            frame, known = Passage(given, self), self.measurements
            Impulses(self.build).process(samples, frame)
            self.learn(given, frame.taps)
            if self.measurements == known:
                break
        return replace(super().settings(given, 0), auto_noise=False, auto_vouchers=False)
