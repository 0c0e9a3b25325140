"""What stands between the settings that are given and those in force."""

from collections.abc import Mapping

from amaranth.build import Platform
from amaranth.hdl import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Member, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import Fields, beats, framed
from knnwave.hdl.layouts import (
    given_noise,
    noise_table_layout,
    settings_layout,
    shrinkage_settings,
    status_layout,
)


class Tuner(wiring.Component):
    """As it is, it measures nothing, and what is given is in force.

    It has an input stream for each of the stages' `taps` that it watches, with the fields that it
    reads, and an output for each setting that a stage's block can ask for by name. `latency` clocks
    after a frame, and once it is no longer `working`, `scan` is high for `scan_clocks`, `publish`
    pulses if the frame is still `intact`, and `restart` clears. Its lines need a `gap`. For up to
    `start_clocks` after a reset, it `stalls` a frame that it is not ready to measure.
    """

    latency = 32
    gap = scan_clocks = start_clocks = 0
    work_clocks = 0
    """From a measurable frame's end at the last tap, until it is no longer `working`."""

    def __init__(
        self,
        build: Build,
        taps: Mapping[str, Fields] | None = None,
        more: Mapping[str, Member] | None = None,
    ) -> None:
        self.config, self.taps = build, dict(taps or {})
        super().__init__(
            {name: In(beats(framed(build, fields))) for name, fields in self.taps.items()}
            | {"settings": In(settings_layout(build))}
            | dict.fromkeys(["intact", "scan", "publish", "restart"], In(1))
            | dict.fromkeys(["working", "stalls"], Out(1))
            | {name: Out(shape) for name, shape in shrinkage_settings(build).items()}
            | {"usual_noise": Out(noise_table_layout(build))}
            | {"measured": Out(status_layout(build)["measured"].shape)}
            | dict(more or {})
        )

    def pass_settings(self, m: Module) -> None:
        """Put the given settings in force. What is assigned afterwards takes their place."""
        m.d.comb += [own.eq(self.settings) for own in self.by_channel]
        m.d.comb += self.usual_noise.eq(Cat(given_noise(m, self.config, self.settings)))
        if self.config.layout == "yuv422":
            m.d.comb += self.by_channel[1].high.eq(self.settings.chroma_high)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        self.pass_settings(m)
        m.d.comb += self.noise.eq(self.usual_noise)
        return m
