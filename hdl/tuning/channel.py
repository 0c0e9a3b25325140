"""What is measured of one channel, and kept from each intact frame."""

from typing import Any

from amaranth.hdl import Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.layouts import VOUCHERS, measurement_layout, noise_layout, settings_layout
from knnwave.hdl.tuning.census import Census, found_stream
from knnwave.hdl.tuning.groups import Groups, window_stream
from knnwave.hdl.tuning.meter import NoiseMeter
from knnwave.hdl.tuning.state import later


class ChannelTuner(wiring.Component):
    """`noise` and `vouchers` are in force: measured, or else given. `noise` is not registered."""

    def __init__(self, build: Build) -> None:
        self.census, self.groups, self.meter = Census(build), Groups(build), NoiseMeter(build)
        super().__init__(
            {"found": In(found_stream(build)), "windows": In(window_stream(build))}
            | {"settings": In(settings_layout(build))}
            | dict.fromkeys(["scan", "publish", "restart"], In(1))
            | {"more_flags": Out(build.pixels_per_clock)}
            | {"noise": Out(noise_layout(build)), "vouchers": Out(VOUCHERS)}
            | {"measured": Out(measurement_layout(build))}
        )

    def elaborate(self, platform: Any) -> Module:
        m, given, measured = Module(), self.settings, self.measured
        census, groups, meter = self.census, self.groups, self.meter
        for name in ("census", "groups", "meter"):
            m.submodules[name] = ResetInserter(self.restart)(getattr(self, name))
        wiring.connect(m, wiring.flipped(self.found), census.i)
        wiring.connect(m, wiring.flipped(self.windows), groups.i)

        last_tiers = Signal(len(census.tiers), name="last_tiers")
        reacts = given.auto_vouchers & ~given.bypass_impulses
        uses_census = given.auto_vouchers & measured.vouchers.any()
        vouchers = later(m, "vouchers", Mux(uses_census, measured.vouchers, given.vouchers))
        m.d.comb += [
            census.width.eq(given.width),
            census.armed.eq(Mux(reacts, ~last_tiers, 0)),
            groups.width.eq(given.width),
            meter.i.eq(groups.o),
            meter.scan.eq(self.scan),
            self.more_flags.eq(census.more_flags),
            self.vouchers.eq(vouchers),
            self.noise.eq(
                Mux(given.auto_noise & measured.noise_known, measured.noise, given.noise)
            ),
        ]
        with m.If(self.publish & (meter.textured | census.outlined)):
            m.d.sync += [measured.vouchers.eq(census.vouchers), last_tiers.eq(census.tiers)]
        with m.If(self.publish & meter.valid):
            m.d.sync += [measured.noise.eq(meter.noise), measured.noise_known.eq(1)]
        return m
