"""Closes the loop: one frame's measurements become the next frame's settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import Profile
from knnwave.golden.configuration.settings import NoiseTable, Settings, strengthened
from knnwave.golden.model.impulse.detection import Detection
from knnwave.golden.model.shrinkage.lines import Sigma
from knnwave.golden.model.tuning.alarm import alarm_tiers, raised_vouchers
from knnwave.golden.model.tuning.census import choose_vouchers, read_signs
from knnwave.golden.model.tuning.chroma import measure_chroma
from knnwave.golden.model.tuning.colour import joint_noise
from knnwave.golden.model.tuning.groups import Groups, find_groups
from knnwave.golden.model.tuning.meter import leading_channel, level_noise, measure_scales
from knnwave.golden.model.tuning.retune import read_opening
from knnwave.golden.model.windows import Array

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
    profile: Profile | None = None
    """In place of `noise`, in a build that has a noise profile."""

    def applied_to(self, settings: Settings) -> Settings:
        if settings.auto_noise and self.profile is not None:
            settings = replace(settings, profile=self.profile)
        if settings.auto_noise and self.noise is not None:
            settings = replace(settings, noise=self.noise)
        if settings.auto_vouchers and self.vouchers is not None:
            settings = replace(settings, vouchers=self.vouchers)
        return settings


class Tuner:
    """For each frame: `settings` and `react` for each channel, then `observe`.

    `measurements`, one for each channel, are all of its state.
    """

    def __init__(self, build: Build) -> None:
        self.build = build
        self.measurements = [Measurement()] * build.channels

    def settings(self, settings: Settings, channel: int) -> Settings:
        """What that channel's detector goes by."""
        return self.measurements[channel].applied_to(settings.of_channel(self.build, channel))

    def react(self, settings: Settings, channel: int, found: Detection) -> Detection:
        """`found`, with the flags that the alarm adds."""
        if not settings.auto_vouchers or settings.bypass_impulses:
            return found
        tiers, last = alarm_tiers(read_signs(found)), self.measurements[channel].tier
        if tiers[-1] <= last:
            return found
        vouchers = raised_vouchers(tiers, last, found.flags.shape)
        return replace(found, flags=found.flags | (found.peers < vouchers))

    def observe(
        self, settings: Settings, frame: Array, found: Sequence[Detection], replaced: Array
    ) -> tuple[Settings, Sigmas]:
        """Learn from an intact frame; give the settings and σ for its own shrinkage."""
        groups = self.groups(frame, found)
        noise = self.shrinkage(settings, groups, frame.shape)
        self.learn(found, groups, replaced)
        return settings, noise

    def groups(self, frame: Array, found: Sequence[Detection]) -> list[Groups]:
        planes = np.moveaxis(np.atleast_3d(frame), -1, 0)
        return [find_groups(self.build, n, plane, found[n]) for n, plane in enumerate(planes)]

    def noise(self, settings: Settings) -> NoiseTable:
        """Shrinkage's σ before the strength: measured, or else given."""
        measured = [
            own.joint if self.build.joint_colour else own.noise for own in self.measurements
        ]
        rows = zip(measured, settings.noise_table(self.build), strict=True)
        return tuple(own if settings.auto_noise and own else given for own, given in rows)

    def shrinkage(
        self, settings: Settings, groups: Sequence[Groups], shape: Sequence[int]
    ) -> Sigmas:
        """The σ for this frame, which changes at a line if its opening shows a jump."""
        build, usual, leader = self.build, self.noise(settings), leading_channel(self.build)
        noise = strengthened(build, usual, settings.strength)
        opening = read_opening(build, groups[leader], shape[0])
        coarsest = usual[0 if build.joint_colour else leader][build.levels - 1]
        expected = max(coarsest, self.measurements[leader].opening)
        if not (settings.auto_noise and opening and opening.jumps_from(expected)):
            return noise
        ((raised,),) = strengthened(build, ((opening.noise,),), settings.strength)
        lines = [opening.retune_line(shape[1]), 1]
        return [
            [np.repeat([sigma, raised], lines) for sigma in row[: build.levels]]
            + list(row[build.levels :])
            for row in noise
        ]

    def learn(self, found: Sequence[Detection], groups: Sequence[Groups], replaced: Array) -> None:
        """Take in an intact frame. What it has too little of to measure stays as it was."""
        self.take_census(found, [len(own.fine) > 0 for own in groups])
        self.measure_noise(groups, replaced)

    def take_census(self, found: Sequence[Detection], textured: Sequence[bool]) -> None:
        """A channel that is not `textured` and has no outline is blank, and teaches nothing."""
        for channel, signs in enumerate(map(read_signs, found)):
            if textured[channel] or signs.outline.any():
                tier = int(alarm_tiers(signs)[-1])
                self._note(channel, vouchers=choose_vouchers(signs), tier=tier)

    def measure_noise(self, groups: Sequence[Groups], replaced: Array) -> None:
        build, leader = self.build, leading_channel(self.build)
        scales = [measure_scales(build, own) for own in groups]
        for channel, own in enumerate(scales):
            if own:
                self._note(channel, noise=level_noise(build, *own))
        if scales[leader] and (opening := read_opening(build, groups[leader], len(replaced))):
            self._note(leader, opening=opening.noise)
        if build.joint_colour:
            table = joint_noise(build, scales, *measure_chroma(build, replaced))
            for channel, row in enumerate(table or ()):
                self._note(channel, joint=row)

    def fixed(self, settings: Settings) -> Settings:
        """What has been measured, as settings that need no tuner. Channels share their vouchers."""
        build, table = self.build, self.noise(settings)
        vouchers = max(self.settings(settings, n).vouchers for n in range(build.channels))
        settings = replace(settings, vouchers=vouchers, auto_noise=False, auto_vouchers=False)
        if not build.joint_colour:
            return replace(settings, noise=table[leading_channel(build)])
        luma, *chromas = table
        # Zero would stand for luma's σ, and one sixteenth removes nothing.
        least = int(any(luma))
        chroma_noise = tuple(tuple(max(sigma, least) for sigma in row) for row in chromas)
        return replace(settings, noise=luma[:-1], coarse_noise=luma[-1], chroma_noise=chroma_noise)

    def _note(self, channel: int, **learnt: Any) -> None:
        self.measurements = list(self.measurements)
        self.measurements[channel] = replace(self.measurements[channel], **learnt)
