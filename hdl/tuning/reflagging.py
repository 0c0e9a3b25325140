"""Where the tuner's alarm joins the stream."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.impulse.detection import detected_fields
from knnwave.hdl.kit.block import beats, framed


class Reflagging(wiring.Component):
    """Adds `more_flags` to the detector's, in the same clock."""

    latency = lag = gap = 0
    setting_names = ("more_flags",)

    def __init__(self, build: Build) -> None:
        stream = beats(framed(build, detected_fields(build)))
        more_flags = ArrayLayout(build.channels, build.pixels_per_clock)
        super().__init__({"i": In(stream), "o": Out(stream), "more_flags": In(more_flags)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.d.comb += [self.o.valid.eq(self.i.valid), self.o.payload.eq(self.i.payload)]
        pixels = zip(self.i.payload.pixels, self.o.payload.pixels, self.more_flags, strict=True)
        for found, flagged, more in pixels:
            for channel, sample in enumerate(flagged.channels):
                m.d.comb += sample.flag.eq(found.channels[channel].flag | more[channel])
        return m
