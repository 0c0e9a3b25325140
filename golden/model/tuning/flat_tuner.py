"""Closes the loop: one frame's measurements become the next frame's settings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from knnwave.golden.configuration.settings import (
    NoiseTable,
    Settings,
    strengthened,
    threshold_sigma_eighths,
)
from knnwave.golden.model.impulse.detection import Detection
from knnwave.golden.model.impulse.stage import Stage as Impulses
from knnwave.golden.model.impulse.stage import detections
from knnwave.golden.model.stage import Passage, Samples, Taps
from knnwave.golden.model.tuning.alarm import MIN_WIDTH, alarm_tiers, has_alarm, raised_vouchers
from knnwave.golden.model.tuning.chroma import measure_chroma
from knnwave.golden.model.tuning.colour import joint_noise
from knnwave.golden.model.tuning.density import choose_vouchers, read_signs
from knnwave.golden.model.tuning.groups import Groups, find_groups
from knnwave.golden.model.tuning.meter import leading_channel, level_noise, measure_scales
from knnwave.golden.model.tuning.retune import read_opening
from knnwave.golden.model.tuning.tuner import Sigmas, Tuner
from knnwave.golden.model.windows import Array, channel_planes

# A detector that reads the noise figure also shapes its measurement; this many frames settle both.
SETTLING_FRAMES = 4


class FlatTuner(Tuner):
    """Measures one σ for the whole frame, at each level and in each channel."""

    def react(self, given: Settings, channel: int, found: Detection) -> tuple[int, Settings] | None:
        if not (has_alarm(self.build) and given.auto_vouchers and given.width >= MIN_WIDTH):
            return None
        tiers = alarm_tiers(read_signs(found), len(found.flags))
        if not (raised := raised_vouchers(tiers, self.measurements[channel].tier)):
            return None
        (line, vouchers), usual = raised, self.settings(given, channel)
        return line, replace(usual, vouchers=max(usual.vouchers, vouchers))

    def groups(self, flagged: Samples) -> list[Groups]:
        pairs = zip(channel_planes(flagged.pixel), detections(flagged), strict=True)
        return [find_groups(self.build, n, *pair) for n, pair in enumerate(pairs)]

    def usual_noise(self, settings: Settings) -> NoiseTable:
        """Shrinkage's σ before the strength: measured, or else given."""
        measured = [
            own.joint if self.build.joint_colour else own.noise for own in self.measurements
        ]
        rows = zip(measured, settings.noise_table(self.build), strict=True)
        return tuple(own if settings.auto_noise and own else given for own, given in rows)

    def noise(self, settings: Settings, taps: Taps) -> Sigmas:
        """The σ for this frame, which changes at a line if its opening shows a jump."""
        groups, shape = self.groups(taps["found"]), taps["found"].pixel.shape
        build, usual, leader = self.build, self.usual_noise(settings), leading_channel(self.build)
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

    def learn(self, given: Settings, taps: Taps) -> None:
        """What the frame has too little of to measure stays as it was."""
        groups = self.groups(taps["found"])
        self.measure_density(detections(taps["found"]))
        self.measure_noise(groups, taps["replaced"].pixel)

    def settle(self, given: Settings, samples: Samples) -> Settings:
        impulses, frame = Impulses(self.build), Passage(given, self)
        feedback = given.auto_noise and any(threshold_sigma_eighths(self.build))
        for _ in range(SETTLING_FRAMES if feedback else 1):
            found = impulses.detect(samples, frame)
            self.measure_density(detections(found))
            if given.auto_noise:
                if samples.missing is not None:
                    left_out = np.atleast_3d(found.extreme) | samples.missing[..., np.newaxis]  # type: ignore[arg-type]
                    found = replace(found, extreme=left_out)
                replaced = samples
                if self.build.joint_colour:
                    replaced = impulses.mend(impulses.detect(samples, frame), frame)
                self.measure_noise(self.groups(found), replaced.pixel)
        return self.fixed(given)

    def measure_density(self, found: Sequence[Detection]) -> None:
        for channel, own in enumerate(found):
            signs, held = read_signs(own), self.measurements[channel].vouchers or 0
            tier = int(alarm_tiers(signs, len(own.flags))[-1])
            self._note(channel, vouchers=choose_vouchers(signs, held), tier=tier)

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
        build, table = self.build, self.usual_noise(settings)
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
