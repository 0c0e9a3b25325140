"""What is measured of one channel, and kept from each intact frame."""

from typing import Any

from amaranth.hdl import Module, Mux, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.layouts import measurement_layout, noise_layout, settings_layout
from knnwave.hdl.tuning.groups import Groups, window_stream
from knnwave.hdl.tuning.meter import NoiseMeter


class ChannelTuner(wiring.Component):
    """`noise` and `vouchers` are in force: measured, or else given. `noise` is not registered."""

    def __init__(self, build: Build) -> None:
        self.groups, self.meter = Groups(build), NoiseMeter(build)
        super().__init__(
            {"windows": In(window_stream(build))}
            | {"settings": In(settings_layout(build))}
            | dict.fromkeys(["scan", "publish", "restart"], In(1))
            | {"noise": Out(noise_layout(build))}
            | {"measured": Out(measurement_layout(build))}
        )

    def elaborate(self, platform: Any) -> Module:
        m, given, measured = Module(), self.settings, self.measured
        groups, meter = self.groups, self.meter
        for name in ("groups", "meter"):
            m.submodules[name] = ResetInserter(self.restart)(getattr(self, name))
        wiring.connect(m, wiring.flipped(self.windows), groups.i)

        m.d.comb += [
            groups.width.eq(given.width),
            meter.i.eq(groups.o),
            meter.scan.eq(self.scan),
            self.noise.eq(
                Mux(given.auto_noise & measured.noise_known, measured.noise, given.noise)
            ),
        ]
        with m.If(self.publish & meter.valid):
            m.d.sync += [measured.noise.eq(meter.noise), measured.noise_known.eq(1)]
        return m
