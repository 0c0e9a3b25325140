"""Lengthens each line, so that a stage can look ahead along it with no mirror."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import Fields, beats, framed
from knnwave.hdl.layouts import SIZE_BITS
from knnwave.hdl.raster.last_beat import places_beyond
from knnwave.hdl.raster.mirror import LineSteps


class LineTail(wiring.Component):
    """Adds `added` beats of junk after each line. `outside` marks all that is no pixel."""

    latency = 1

    def __init__(self, build: Build, fields: Fields, added: int) -> None:
        self.interval, self.pixels, self.fields = build.interval, build.pixels_per_clock, fields
        self.gap = self.lag = added
        self.setting_names = ["width"]
        super().__init__(
            {"i": In(beats(framed(build, fields))), "width": In(SIZE_BITS)}
            | {"o": Out(beats(framed(build, {**fields, "outside": 1})))}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        i, o = self.i.payload, self.o.payload
        steps = LineSteps(m, self.i, self.interval, head=1, priming=0, tail=self.gap)
        in_tail = steps.phase.in_tail
        m.d.sync += self.o.valid.eq(steps.step)
        with m.If(steps.step):
            m.d.sync += Cat(o.eol, o.eof).eq(steps.framing)

        beyond = places_beyond(m, self.width, self.pixels, ~in_tail)
        for place, (given, passed) in enumerate(zip(i.pixels, o.pixels, strict=True)):
            held = Signal.like(given, name=f"held_{place}", reset_less=True)
            outside = in_tail | steps.ends & beyond[place]
            with m.If(steps.step):
                m.d.sync += [held.eq(given), passed.outside.eq(outside)]
            m.d.comb += [passed[name].eq(held[name]) for name in self.fields]
        return m
