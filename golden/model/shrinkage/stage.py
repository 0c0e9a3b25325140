"""F: the Gaussian noise is shrunk away in a transform."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from knnwave.golden.configuration.settings import (
    STRENGTH_BITS,
    UNIT_STRENGTH,
    Settings,
    noise_bits,
)
from knnwave.golden.model import stage
from knnwave.golden.model.shrinkage.by_profile import shrink_by_profile
from knnwave.golden.model.shrinkage.frame import shrink_frame, transform_of
from knnwave.golden.model.stage import Bits, Entry, Passage, Samples

_PLANE_NAMES = {"rgb": ["luma", "u", "v"], "yuv422": ["luma", "chroma"]}
_MEASURED_JOINT_LEVELS = 3
"""Later levels equal the third."""


class Stage(stage.Stage):
    switches: ClassVar = {
        "bypass_shrinkage": "Switch shrinkage off.",
        "auto_noise": "Use the measured noise, once there is one.",
    }

    @property
    def reach(self) -> int:
        return int(transform_of(self.build).block_reach(self.build)) * self.build.stride

    @property
    def summary(self) -> str:
        build = self.build
        return f"`{build.transform}`, {build.levels} levels, {build.threshold_rule} threshold"

    @property
    def _levels(self) -> range:
        """Those whose σ has a register. A profile takes their place."""
        return range(0 if self.build.noise_profile else self.build.levels)

    @property
    def _has_planes(self) -> bool:
        """Whether luma and chromas have σs of their own."""
        return self.build.joint_colour and bool(self._levels)

    def settings(self) -> dict[str, Bits]:
        build, sigma = self.build, noise_bits(self.build)
        chroma: Bits = [sigma] * build.noise_levels
        return {
            "noise": [sigma] * build.levels,
            "strength": STRENGTH_BITS * build.self_tuning,
            "coarse_noise": sigma * self._has_planes,
            "chroma_noise": [chroma] * (build.channels - 1) * self._has_planes,
        }

    def _colour_registers(self) -> Iterator[Entry]:
        summary = "Luma's sigma at the extra, coarse level; 0 means as at the level before."
        yield Entry("coarse_noise", summary, address=0x60, on_pins=False)
        for chroma, name in enumerate(_PLANE_NAMES[self.build.layout][1:]):
            for n in range(self.build.noise_levels):
                summary = f"That chroma's sigma at level {n + 1}; 0 means as luma's."
                at = 0x64 + 4 * (3 * chroma + n) if n < 3 else 0xE0 + 4 * (2 * chroma + n - 3)
                yield Entry(
                    f"noise_{n + 1}_{name}", summary, ("chroma_noise", chroma, n), at, False
                )

    def registers(self, settings: Settings) -> Sequence[Entry]:
        entries = [
            Entry(
                f"noise_{n + 1}", f"Noise sigma at level {n + 1}, in sixteenths.", ("noise", n), at
            )
            for n, at in zip(self._levels, range(0x40, 0x50, 4), strict=False)
        ]
        if self.build.self_tuning:
            summary = "Scales the noise that shrinkage removes, in sixteenths."
            entries.append(Entry("strength", summary, (), 0x3C, settings.strength != UNIT_STRENGTH))
        return [*entries, *self._colour_registers()] if self._has_planes else entries

    def measures(self) -> dict[str, Bits]:
        build, sigma = self.build, noise_bits(self.build)
        joint: Bits = [sigma] * (build.noise_levels * self._has_planes)
        return {"noise": [sigma] * build.levels, "noise_known": 1, "joint": joint}

    def measured_registers(self, channel: int) -> Sequence[Entry]:
        build, entries = self.build, []
        for n in self._levels:
            name = f"measured_noise_{n + 1}{build.channel_suffixes[channel]}"
            summary = f"Measured sigma at level {n + 1}, in sixteenths."
            entries.append(Entry(name, summary, ("noise", n), 4 * n))
        for n in range(min(build.noise_levels, _MEASURED_JOINT_LEVELS) * self._has_planes):
            name = f"measured_noise_{n + 1}_{_PLANE_NAMES[build.layout][channel]}"
            summary = f"The sigma that shrinkage is given at level {n + 1}, before the strength."
            entries.append(Entry(name, summary, ("joint", n), 0x14 + 4 * n))
        return entries

    def process(self, samples: Samples, frame: Passage) -> Samples:
        build, settings = self.build, frame.tuner.settings(frame.given, 0)
        if settings.bypass_shrinkage:
            return Samples(samples.pixel)
        if build.profile_by_blocks:
            return Samples(shrink_by_profile(build, settings, samples.pixel, samples.factor))
        noise = frame.tuner.noise(frame.given, frame.taps)
        ends = settings.low, settings.high
        return Samples(shrink_frame(build, noise, samples.pixel, *ends, factor=samples.factor))
