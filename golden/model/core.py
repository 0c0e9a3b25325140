"""The whole core, Y = F(G(X)), frame by frame."""

from dataclasses import dataclass, replace

import numpy as np

from knnwave.golden.configuration.config import Build, Config
from knnwave.golden.configuration.settings import Settings, threshold_sigma_eighths
from knnwave.golden.model.impulse.detection import Detection, find_impulses
from knnwave.golden.model.impulse.refill import refill
from knnwave.golden.model.impulse.replacement import replace_impulses
from knnwave.golden.model.shrinkage.frame import shrink_frame
from knnwave.golden.model.tuning.meter import choose_vouchers, measure_noise
from knnwave.golden.model.windows import Array

# A detector that reads the noise figure also shapes its measurement; this many frames settle both.
_SETTLING_FRAMES = 4


@dataclass(frozen=True)
class Stages:
    """A frame after each stage."""

    flags: Array
    replaced: Array
    output: Array


@dataclass(frozen=True)
class Measurement:
    """What one lane has learnt from the frames so far."""

    noise: tuple[int, ...] | None = None
    vouchers: int | None = None

    def applied_to(self, settings: Settings) -> Settings:
        if settings.auto_noise and self.noise is not None:
            settings = replace(settings, noise=self.noise)
        if settings.auto_vouchers and self.vouchers is not None:
            settings = replace(settings, vouchers=self.vouchers)
        return settings

    def after(self, build: Build, frame: Array, detection: Detection) -> "Measurement":
        noise = measure_noise(build, frame, detection)
        return Measurement(noise or self.noise, choose_vouchers(detection))


def _none_missing(frame: Array) -> Array:
    return np.broadcast_to(False, frame.shape[:2])


def filter_plane(
    build: Build, settings: Settings, frame: Array, missing: Array | None = None
) -> Stages:
    """One lane's work on one (height, width) frame, with the settings exactly as given."""
    missing = _none_missing(frame) if missing is None else missing
    return _restore(build, [settings], frame, find_impulses(build, settings, frame, missing).flags)


def _restore(build: Build, by_channel: list[Settings], frame: Array, flags: Array) -> Stages:
    replaced = replace_impulses(build, by_channel[0], frame, flags)
    for _ in range(build.refills):
        replaced = refill(build, replaced, flags)
    if by_channel[0].bypass_shrinkage:
        return Stages(flags, replaced, replaced)
    noise, first = [settings.noise for settings in by_channel], by_channel[0]
    return Stages(flags, replaced, shrink_frame(build, noise, replaced, first.low, first.high))


def settled_settings(config: Config, frame: Array, missing: Array | None = None) -> Settings:
    """Fixed settings for a still frame: those that a self-tuning core reaches when shown it."""
    height, width = frame.shape
    fixed = Settings.from_config(config, width, height)
    run = config.run
    if run.sigma is not None and run.vouchers is not None:
        return fixed
    tuning = replace(fixed, auto_noise=run.sigma is None, auto_vouchers=run.vouchers is None)
    missing = _none_missing(frame) if missing is None else missing
    feedback = tuning.auto_noise and any(threshold_sigma_eighths(config.build))
    measurement = Measurement()
    for _ in range(_SETTLING_FRAMES if feedback else 1):
        detection = find_impulses(config.build, measurement.applied_to(tuning), frame, missing)
        if tuning.auto_noise:
            measurement = measurement.after(config.build, frame, detection)
        else:
            measurement = Measurement(vouchers=choose_vouchers(detection))
    return replace(measurement.applied_to(tuning), auto_noise=False, auto_vouchers=False)


class CoreModel:
    """A core from reset onwards: each frame's measurements set up the next.

    Frames are (height, width), or (height, width, 3) in R, G, B order for an RGB build.
    """

    def __init__(self, build: Build) -> None:
        self.build = build
        self.measurements = [Measurement()] * build.channels

    def process(self, settings: Settings, frame: Array, missing: Array | None = None) -> Stages:
        missing = _none_missing(frame) if missing is None else missing
        by_channel, flags = [], []
        for channel, plane in enumerate(np.moveaxis(np.atleast_3d(frame), -1, 0)):
            known = self.measurements[channel]
            by_channel.append(known.applied_to(settings.of_channel(self.build, channel)))
            detection = find_impulses(self.build, by_channel[-1], plane, missing, channel)
            flags.append(detection.flags)
            if self.build.self_tuning:
                self.measurements[channel] = known.after(self.build, plane, detection)
        return _restore(self.build, by_channel, frame, np.dstack(flags).reshape(frame.shape))
