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
from knnwave.golden.model.tuning import details
from knnwave.golden.model.tuning.alarm import MIN_WIDTH, alarm_tiers, has_alarm, raised_vouchers
from knnwave.golden.model.tuning.density import choose_vouchers, read_signs
from knnwave.golden.model.tuning.details import FINE, group_sums, is_measurable, leading_channel
from knnwave.golden.model.tuning.network import eased
from knnwave.golden.model.tuning.noise_meter import measure, reading, widened
from knnwave.golden.model.tuning.retune import Opening, read_opening
from knnwave.golden.model.tuning.tuner import Sigmas, Tuner
from knnwave.golden.model.windows import Array

# A detector that reads the noise figure also shapes its measurement; this many frames settle both.
SETTLING_FRAMES = 4


class FlatTuner(Tuner):
    """Measures one σ for the whole frame, at each level and in each channel."""

    def settings(self, given: Settings, channel: int) -> Settings:
        """Every channel goes by the vouchers of the densest."""
        own, most = (
            super().settings(given, channel),
            max(x.vouchers or 0 for x in self.measurements),
        )
        return replace(own, vouchers=most) if given.auto_vouchers and most else own

    def react(self, given: Settings, channel: int, found: Detection) -> tuple[int, Settings] | None:
        if not (has_alarm(self.build) and given.auto_vouchers and given.width >= MIN_WIDTH):
            return None
        tiers = alarm_tiers(read_signs(found), len(found.flags))
        if not (raised := raised_vouchers(tiers, self.measurements[channel].tier)):
            return None
        (line, vouchers), usual = raised, self.settings(given, channel)
        return line, replace(usual, vouchers=max(usual.vouchers, vouchers))

    def opening(self, mended: Samples) -> Opening | None:
        assert mended.flag is not None
        if mended.pixel.shape[1] < details.MIN_WIDTH:
            return None
        leader = leading_channel(self.build)
        return read_opening(
            self.build, group_sums(self.build, leader, FINE, mended.pixel, mended.flag)
        )

    def usual_noise(self, settings: Settings) -> NoiseTable:
        """Shrinkage's σ before the strength: measured, or else given."""
        measured = [
            own.joint if self.build.joint_colour else own.noise for own in self.measurements
        ]
        rows = zip(measured, settings.noise_table(self.build), strict=True)
        return tuple(own if settings.auto_noise and own else given for own, given in rows)

    def noise(self, settings: Settings, taps: Taps) -> Sigmas:
        """The σ for this frame, which changes at a line if its opening shows a jump."""
        opening, shape = self.opening(taps["mended"]), taps["mended"].pixel.shape
        build, usual, leader = self.build, self.usual_noise(settings), leading_channel(self.build)
        noise = strengthened(build, usual, settings.strength)
        coarsest = usual[0 if build.joint_colour else leader][build.levels - 1]
        expected = max(coarsest, self.measurements[leader].opening)
        reacts = settings.auto_noise and self.measurements[leader].noise_known
        if not (reacts and opening and opening.jumps_from(expected)):
            return noise
        ((raised,),) = strengthened(build, ((opening.noise,),), settings.strength)
        lines = [opening.retune_line(shape[1]), 1]
        return [
            [np.repeat([sigma, raised], lines) for sigma in row[: build.levels]]
            + list(row[build.levels :])
            for row in noise
        ]

    def learn(self, given: Settings, taps: Taps) -> None:
        mended = taps["mended"]
        self.measure_density(detections(taps["found"]))
        if is_measurable(*mended.pixel.shape[1::-1]):
            assert mended.flag is not None
            self.measure_noise(mended.pixel, mended.flag, given.high)
        opening = self.opening(mended)
        self._note(leading_channel(self.build), opening=opening.noise if opening else 0)

    def settle(self, given: Settings, samples: Samples) -> Settings:
        impulses, frame = Impulses(self.build), Passage(given, self)
        feedback = given.auto_noise and any(threshold_sigma_eighths(self.build))
        for _ in range(SETTLING_FRAMES if feedback else 1):
            found = impulses.detect(samples, frame, reacts=given.auto_noise)
            self.measure_density(detections(found))
            if samples.missing is not None:
                # Whatever the detector, pixels that were made up must not pass for noise.
                made_up = samples.missing if found.pixel.ndim == 2 else samples.missing[..., None]
                found = replace(found, flag=made_up | found.flag)
            if given.auto_noise and (wide := widened(impulses.mend(found, frame))):
                self.measure_noise(*wide, given.high)
        return self.fixed(given)

    def measure_density(self, found: Sequence[Detection]) -> None:
        for channel, own in enumerate(found):
            signs, held = read_signs(own), self.measurements[channel].vouchers or 0
            tier = int(alarm_tiers(signs, len(own.flags))[-1])
            self._note(channel, vouchers=choose_vouchers(signs, held), tier=tier)

    def measure_noise(self, mended: Array, flags: Array, high: int) -> None:
        outputs = measure(self.build, mended, flags, high)
        if held := self.measurements[0].outputs:
            outputs = tuple(map(eased, held, outputs))
        self._note(0, outputs=outputs)
        channels, joint = reading(self.build, outputs)
        for channel, noise in enumerate(channels):
            self._note(channel, noise=noise, joint=joint[channel] if joint else None)

    def fixed(self, settings: Settings) -> Settings:
        """What has been measured, as settings that need no tuner."""
        build, table = self.build, self.usual_noise(settings)
        vouchers = self.settings(settings, 0).vouchers
        settings = replace(settings, vouchers=vouchers, auto_noise=False, auto_vouchers=False)
        if not build.joint_colour:
            return replace(settings, noise=table[leading_channel(build)])
        luma, *chromas = table
        return replace(
            settings, noise=luma[:-1], coarse_noise=luma[-1], chroma_noise=tuple(chromas)
        )

    def _note(self, channel: int, **learnt: Any) -> None:
        self.measurements = list(self.measurements)
        self.measurements[channel] = replace(self.measurements[channel], **learnt)
