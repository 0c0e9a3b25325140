"""Closes the loop: one frame's measurements become the next frame's settings."""

from typing import Any

from amaranth.hdl import Module, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.layouts import measurement_layout
from knnwave.hdl.tuning.census import Census
from knnwave.hdl.tuning.meter import NoiseMeter


class Tuner(wiring.Component):
    """Holds a census and a noise meter, and keeps their results from each sound frame.

    After a frame, `scan` is high for `scan_clocks`, `publish` may pulse, and `restart` clears.
    """

    def __init__(self, build: Build) -> None:
        self.census, self.meter = Census(build), NoiseMeter(build)
        super().__init__(
            dict.fromkeys(["scan", "publish", "restart"], In(1))
            | {"measured": Out(measurement_layout(build))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.census = ResetInserter(self.restart)(self.census)
        m.submodules.meter = ResetInserter(self.restart)(self.meter)
        m.d.comb += self.meter.scan.eq(self.scan)
        with m.If(self.publish):
            m.d.sync += self.measured.vouchers.eq(self.census.vouchers)
            with m.If(self.meter.valid):
                m.d.sync += [
                    self.measured.noise.eq(self.meter.noise),
                    self.measured.noise_known.eq(1),
                ]
        return m
