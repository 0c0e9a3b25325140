"""The whole core, frame by frame: its list of stages, and its tuner."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from knnwave.golden.configuration.config import Build, Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.memory import RememberingStage
from knnwave.golden.model.stage import Passage, Samples, Stage, stages_of
from knnwave.golden.model.tuning.flat_tuner import FlatTuner
from knnwave.golden.model.tuning.profile_tuner import ProfileTuner
from knnwave.golden.model.tuning.tuner import Measurement, Tuner
from knnwave.golden.model.windows import Array


@dataclass(frozen=True)
class Trace:
    """A frame at each of the stages' probes, and at the output."""

    probes: dict[str, Array]
    output: Array

    @property
    def flags(self) -> Array:
        return self.probes["flags"]

    @property
    def replaced(self) -> Array:
        return self.probes["replaced"]


def _for_frame(build: Build, frame: Array) -> Build:
    """One channel of a colour build's frame is filtered as grey."""
    return replace(build, layout="grey") if frame.ndim == 2 and build.channels > 1 else build


def _tuner_for(build: Build) -> Tuner:
    return ProfileTuner(build) if build.noise_profile else FlatTuner(build)


def _run(stages: Iterable[Stage], samples: Samples, frame: Passage) -> Trace:
    probes = {}
    for stage in stages:
        samples = stage.process(samples, frame)
        for name, probe in stage.probes.items():
            probes[name] = getattr(frame.taps[probe.tap], probe.field)
    return Trace(probes, samples.pixel)


def filter_plane(
    build: Build, settings: Settings, frame: Array, missing: Array | None = None
) -> Trace:
    """One frame, or one channel of it, with the settings exactly as given."""
    build = _for_frame(build, frame)
    return _run(stages_of(build).values(), Samples(frame, missing), Passage(settings, Tuner(build)))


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
    if tuning.auto_noise or tuning.auto_vouchers:
        fixed = tuner.settle(tuning, Samples(frame, missing))
    return fixed.at_strength(build, run.strength), tuner.measurements


def settled_settings(config: Config, frame: Array, missing: Array | None = None) -> Settings:
    return settle(config, frame, missing)[0]


class CoreModel:
    """A core from reset onwards: each frame's measurements set up the next.

    Frames are (height, width), or (height, width, 3) in R, G, B order for an RGB build.
    """

    def __init__(self, build: Build, *, tunes: bool = True) -> None:
        """One that never `tunes` takes its settings exactly as given."""
        self.build, self.stages = build, stages_of(build)
        self.tuner = _tuner_for(build) if tunes and build.self_tuning else Tuner(build)
        remembering = (x for x in self.stages.values() if isinstance(x, RememberingStage))
        self.memory = next(remembering, None)
        """The stage that has a frame memory, if there is one."""

    @property
    def measurements(self) -> list[Measurement]:
        """All that the tuner remembers, for each channel."""
        return self.tuner.measurements

    def process(
        self, settings: Settings, frame: Array, missing: Array | None = None, *, intact: bool = True
    ) -> Trace:
        passage = Passage(settings, self.tuner, intact)
        trace = _run(self.stages.values(), Samples(frame, missing), passage)
        if intact:
            self.tuner.learn(settings, passage.taps)
        return trace
