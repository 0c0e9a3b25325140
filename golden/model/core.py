"""The whole core, Y = F(G(X)), frame by frame."""

from dataclasses import dataclass, replace

import numpy as np

from knnwave.golden.configuration.config import Build, Config
from knnwave.golden.configuration.settings import Settings, strengthened, threshold_sigma_eighths
from knnwave.golden.model.impulse.detection import Detection, find_impulses
from knnwave.golden.model.impulse.refill import refill
from knnwave.golden.model.impulse.replacement import replace_impulses
from knnwave.golden.model.shrinkage.by_profile import shrink_by_profile
from knnwave.golden.model.shrinkage.frame import shrink_frame
from knnwave.golden.model.tuning.profile_tuner import ProfileTuner
from knnwave.golden.model.tuning.tuner import Measurement, Sigmas, Tuner
from knnwave.golden.model.windows import Array

# A detector that reads the noise figure also shapes its measurement; this many frames settle both.
_SETTLING_FRAMES = 4


@dataclass(frozen=True)
class Stages:
    """A frame after each stage."""

    flags: Array
    replaced: Array
    output: Array


def _for_frame(build: Build, frame: Array) -> Build:
    """One channel of a colour build's frame is filtered as grey."""
    return replace(build, layout="grey") if frame.ndim == 2 and build.channels > 1 else build


def _tuner_for(build: Build) -> Tuner:
    return ProfileTuner(build) if build.noise_profile else Tuner(build)


def _detect(
    tuner: Tuner, settings: Settings, frame: Array, missing: Array | None
) -> list[Detection]:
    missing = np.broadcast_to(False, frame.shape[:2]) if missing is None else missing
    return [
        find_impulses(tuner.build, tuner.settings(settings, channel), plane, missing, channel)
        for channel, plane in enumerate(np.moveaxis(np.atleast_3d(frame), -1, 0))
    ]


def _replace(
    build: Build, settings: Settings, frame: Array, found: list[Detection]
) -> tuple[Array, Array]:
    flags = np.dstack([own.flags for own in found]).reshape(frame.shape)
    replaced = replace_impulses(build, settings, frame, flags)
    for _ in range(build.refills):
        replaced = refill(build, replaced, flags)
    return flags, replaced


def _shrink(build: Build, settings: Settings, noise: Sigmas, replaced: Array) -> Array:
    if settings.bypass_shrinkage:
        return replaced
    if build.noise_profile:
        return shrink_by_profile(build, settings, replaced)
    return shrink_frame(build, noise, replaced, settings.low, settings.high)


def filter_plane(
    build: Build, settings: Settings, frame: Array, missing: Array | None = None
) -> Stages:
    """One frame, or one channel of it, with the settings exactly as given."""
    build = _for_frame(build, frame)
    found = _detect(Tuner(build), settings, frame, missing)
    flags, replaced = _replace(build, settings, frame, found)
    noise = strengthened(build, settings.noise_table(build), settings.strength)
    return Stages(flags, replaced, _shrink(build, settings, noise, replaced))


def _settle_profile(tuner: Tuner, tuning: Settings, frame: Array, missing: Array | None) -> None:
    for _ in range(_SETTLING_FRAMES if tuning.auto_noise else 1):
        found, known = _detect(tuner, tuning, frame, missing), tuner.measurements
        _, replaced = _replace(tuner.build, tuner.settings(tuning, 0), frame, found)
        tuner.observe(tuning, frame, found, replaced)
        if tuner.measurements == known:
            break


def _settle_meter(tuner: Tuner, tuning: Settings, frame: Array, missing: Array | None) -> None:
    build = tuner.build
    feedback = tuning.auto_noise and any(threshold_sigma_eighths(build))
    for _ in range(_SETTLING_FRAMES if feedback else 1):
        found = _detect(tuner, tuning, frame, missing)
        tuner.take_census(found, textured=[True] * len(found))
        if tuning.auto_noise:
            if missing is not None:
                found = [replace(own, extreme=own.extreme | missing) for own in found]
            replaced = frame
            if build.joint_colour:
                _, replaced = _replace(build, tuning, frame, _detect(tuner, tuning, frame, missing))
            tuner.measure_noise(tuner.groups(frame, found), replaced)


def settle(
    config: Config, frame: Array, missing: Array | None = None
) -> tuple[Settings, list[Measurement]]:
    """Fixed settings for a still frame, and what was measured of each of its channels.

    They are those that a self-tuning core reaches when shown it. `missing` pixels are left out.
    """
    build, run = _for_frame(config.build, frame), config.run
    fixed = Settings.from_config(config.changed(strength=1.0), *frame.shape[1::-1])
    tuner = _tuner_for(build)
    auto_noise = run.sigma is None and run.profile is None
    tuning = replace(fixed, auto_noise=auto_noise, auto_vouchers=run.vouchers is None)
    if not (tuning.auto_noise or tuning.auto_vouchers):
        return fixed.at_strength(build, run.strength), tuner.measurements
    (_settle_profile if build.noise_profile else _settle_meter)(tuner, tuning, frame, missing)
    return tuner.fixed(tuning).at_strength(build, run.strength), tuner.measurements


def settled_settings(config: Config, frame: Array, missing: Array | None = None) -> Settings:
    return settle(config, frame, missing)[0]


class CoreModel:
    """A core from reset onwards: each frame's measurements set up the next.

    Frames are (height, width), or (height, width, 3) in R, G, B order for an RGB build.
    """

    def __init__(self, build: Build) -> None:
        self.build, self._tuner = build, _tuner_for(build)

    @property
    def measurements(self) -> list[Measurement]:
        """All that the core remembers, for each channel."""
        return self._tuner.measurements

    @measurements.setter
    def measurements(self, measurements: list[Measurement]) -> None:
        self._tuner.measurements = measurements

    def process(self, settings: Settings, frame: Array, missing: Array | None = None) -> Stages:
        build, tuner = self.build, self._tuner
        if not build.self_tuning:
            return filter_plane(build, settings, frame, missing)
        found = _detect(tuner, settings, frame, missing)
        found = [tuner.react(settings, channel, own) for channel, own in enumerate(found)]
        flags, replaced = _replace(build, settings, frame, found)
        used, noise = tuner.observe(settings, frame, found, replaced)
        return Stages(flags, replaced, _shrink(build, used, noise, replaced))
