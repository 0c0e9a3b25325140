"""What stands between the settings that are given and those in force."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import Profile
from knnwave.golden.configuration.settings import NoiseTable, Settings, strengthened
from knnwave.golden.model.impulse.detection import Detection
from knnwave.golden.model.shrinkage.lines import Sigma
from knnwave.golden.model.stage import Samples, Taps

Sigmas = Sequence[Sequence[Sigma]]


@dataclass(frozen=True)
class Measurement:
    """What has been learnt of one channel from the frames so far."""

    noise: tuple[int, ...] | None = None
    vouchers: int | None = None
    joint: tuple[int, ...] | None = None
    """Where the channels are filtered together, σ of luma for the first, and of a chroma after."""
    tier: int = 0
    """The alarm's, at the end of the last frame."""
    opening: int = 0
    """σ of the last frame's opening, in the leading channel."""
    outputs: tuple[int, ...] = ()
    """The network's for all channels, eased over the frames; the first channel keeps them."""
    profile: Profile | None = None
    """In place of `noise`, in a build that has a noise profile."""

    @property
    def noise_known(self) -> bool:
        return self.noise is not None or self.profile is not None

    def applied_to(self, settings: Settings) -> Settings:
        if settings.auto_noise and self.profile is not None:
            settings = replace(settings, profile=self.profile)
        if settings.auto_noise and self.noise is not None:
            settings = replace(settings, noise=self.noise)
        if settings.auto_vouchers and self.vouchers is not None:
            settings = replace(settings, vouchers=self.vouchers)
        return settings


class Tuner:
    """As it is, it measures nothing. The stages ask it for `settings` and `noise`, and then it may
    `learn` from their taps. `measurements`, one for each channel, are all of its state."""

    def __init__(self, build: Build) -> None:
        self.build = build
        self.measurements = [Measurement()] * build.channels

    def settings(self, given: Settings, channel: int) -> Settings:
        """Those in force for a channel, as the frame starts."""
        return self.measurements[channel].applied_to(given.of_channel(self.build, channel))

    def react(self, given: Settings, channel: int, found: Detection) -> tuple[int, Settings] | None:
        """If what was `found` raises the alarm: a line, and the settings in force from there."""
        return None

    def usual_noise(self, given: Settings) -> NoiseTable:
        """σ as the frame starts, before the strength."""
        return given.noise_table(self.build)

    def noise(self, given: Settings, taps: Taps) -> Sigmas:
        """Shrinkage's σ, times the strength. The frame's `taps` so far may change it at a line."""
        return strengthened(self.build, given.noise_table(self.build), given.strength)

    def learn(self, given: Settings, taps: Taps) -> None:
        """Take in an intact frame."""

    def settle(self, given: Settings, samples: Samples) -> Settings:
        """Learn all that a still frame teaches, and give it as settings that need no tuner."""
        return given
