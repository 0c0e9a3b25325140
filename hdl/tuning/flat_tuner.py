"""Closes the loop: one frame's measurements become the next frame's settings."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.meter import leading_channel
from knnwave.hdl.impulse.detection import detected_fields
from knnwave.hdl.kit.block import FRAMING
from knnwave.hdl.layouts import (
    ALARM,
    flagged_sample,
    given_noise,
)
from knnwave.hdl.raster.chain import feed
from knnwave.hdl.raster.window import Patches, column_fields
from knnwave.hdl.shrinkage.planes import pixel_fields
from knnwave.hdl.tuning.channel import ChannelTuner
from knnwave.hdl.tuning.colour import ColourTuner
from knnwave.hdl.tuning.density import DensityMeter
from knnwave.hdl.tuning.retune import Opening
from knnwave.hdl.tuning.state import later, step_clocks
from knnwave.hdl.tuning.strength import Strength
from knnwave.hdl.tuning.tuner import Tuner


class FlatTuner(Tuner):
    """Watches the detector's output, the estimator's windows and the replaced pixels."""

    def __init__(self, build: Build) -> None:
        self.config = build
        self.channels = [ChannelTuner(build) for _ in range(build.channels)]
        meter = self.channels[0].meter
        self.colour = ColourTuner(build, meter.scales.shape()) if build.joint_colour else None
        self.scan_clocks = meter.scan_clocks
        if self.colour:
            found = max(meter.scan_clocks, self.colour.chroma.scan_clocks)
            self.scan_clocks = found + self.colour.settling
        self.patches = Patches(build, flagged_sample(build), build.window)
        self.windows = self.patches.o
        taps = {
            "found": detected_fields(build),
            "columns": column_fields(flagged_sample(build), build.channels, build.window),
            "replaced": pixel_fields(build, build.bits),
        }
        super().__init__(build, taps, {"alarms": Out(ArrayLayout(ALARM, build.channels))})

    def elaborate(self, platform: Any) -> Module:
        m, build = Module(), self.config
        self.pass_settings(m)
        m.submodules.meter_window = ResetInserter(self.restart)(self.patches)
        feed(m, self.columns, self.patches.i)
        for index, channel in enumerate(self.channels):
            m.submodules[f"channel_{index}"] = channel
            self._attach(m, channel)
            self._feed(m, index, channel)
        usual = (
            self._joint_noise(m, self.colour) if self.colour else [c.noise for c in self.channels]
        )
        m.d.comb += self.usual_noise.eq(Cat(usual))
        opening = self._opening(m, usual[0 if self.colour else leading_channel(build)])
        strength = Strength(m, self.settings.strength, step_clocks(build))
        for row, scaled in zip(usual, self.noise, strict=True):
            for level, sigma in enumerate(row):
                retuned = opening.retune.pending if level < build.levels else 0
                m.d.comb += scaled[level].eq(strength.times(Mux(retuned, opening.noise, sigma)))
        return m

    def _attach(self, m: Module, part: Any) -> None:
        for name in ("settings", "scan", "publish", "restart"):
            m.d.comb += getattr(part, name).eq(getattr(self, name))

    def _feed(self, m: Module, index: int, channel: ChannelTuner) -> None:
        side = self.config.window
        middle = [(side // 2 + y) * side + side // 2 + x for y in (-1, 0, 1) for x in (-1, 0, 1)]
        density = m.submodules[f"density_{index}"] = DensityMeter(self.config)
        for source, sink in [(self.found, density.i), (self.windows, channel.windows)]:
            m.d.comb += sink.valid.eq(source.valid)
            m.d.comb += [sink.payload[name].eq(source.payload[name]) for name in FRAMING]
        for place, pixel in enumerate(self.found.payload.pixels):
            window = self.windows.payload.pixels[place].window[index]
            m.d.comb += [
                density.i.payload.pixels[place].peers.eq(pixel.peers[index]),
                density.i.payload.pixels[place].extreme.eq(pixel.channels[index].extreme),
                channel.windows.payload.window[place].eq(Cat(window[n] for n in middle)),
            ]
        m.d.comb += [
            self.by_channel[index].vouchers.eq(density.vouchers),
            self.measured[index].vouchers.eq(density.measured),
            self.alarms[index].eq(density.alarm),
            density.settings.eq(self.settings),
            density.publish.eq(self.publish),
            density.restart.eq(self.restart),
            self.by_channel[index].noise.eq(later(m, "detector_noise", channel.noise)),
            *(
                self.measured[index][name].eq(channel.measured[name])
                for name in ("noise", "noise_known")
            ),
        ]

    def _joint_noise(self, m: Module, colour: ColourTuner) -> list[Any]:
        m.submodules.colour = colour
        self._attach(m, colour)
        m.d.comb += [
            colour.i.valid.eq(self.replaced.valid),
            colour.i.payload.eq(self.replaced.payload),
        ]
        for index, channel in enumerate(self.channels):
            m.d.comb += [
                colour.scales[index].eq(channel.meter.scales),
                colour.alone[index].eq(channel.meter.noise),
                colour.valid[index].eq(channel.meter.valid),
                self.measured[index].joint.eq(colour.noise[index]),
            ]
        usual = Signal.like(colour.noise, name="usual", reset_less=True)
        given = Cat(given_noise(m, self.config, self.settings))
        m.d.sync += usual.eq(Mux(self.settings.auto_noise & colour.known, colour.noise, given))
        return list(usual)

    def _opening(self, m: Module, usual: Any) -> Opening:
        opening, leader = Opening(self.config), self.channels[leading_channel(self.config)]
        step = 0 if self.colour else step_clocks(self.config)  # in colour it is a register
        m.submodules.opening = ResetInserter(self.restart)(opening)
        m.d.comb += [
            opening.i.eq(leader.groups.o),
            opening.enabled.eq(self.settings.auto_noise),
            opening.usual.eq(later(m, "coarsest", usual[self.config.levels - 1], step)),
            self.retune.eq(opening.retune),
        ]
        with m.If(self.publish & leader.meter.valid):
            m.d.sync += opening.last.eq(opening.noise)
        return opening
