"""Lengthens each line, so that a stage can look ahead along it with no mirror."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import Fields, beats, framed
from knnwave.hdl.layouts import SIZE_BITS
from knnwave.hdl.raster.mirror import MirrorPhase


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

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o, step = self.i.payload, self.o.payload, Signal()
        ends = self.i.valid & i.eol
        phase = MirrorPhase(m, step, ends, head=1, priming=0, tail=self.gap, repeats=False)
        steps_ago = Signal(self.interval)
        m.d.sync += steps_ago.eq(Cat(step, steps_ago))
        due = steps_ago[-1] if self.interval > 1 else 1
        m.d.comb += step.eq(self.i.valid | phase.in_tail & due)

        last_line = Signal()
        with m.If(self.i.valid):
            m.d.sync += last_line.eq(i.eof)
        m.d.sync += self.o.valid.eq(step)
        with m.If(step):
            m.d.sync += [o.eol.eq(phase.final), o.eof.eq(phase.final & last_line)]

        remainder = self.width[: self.pixels.bit_length() - 1]
        for place, (given, passed) in enumerate(zip(i.pixels, o.pixels, strict=True)):
            unused = Signal(name=f"unused_{place}", reset_less=True)
            held = Signal.like(given, name=f"held_{place}", reset_less=True)
            m.d.sync += unused.eq(remainder.any() & (remainder <= place))
            with m.If(step):
                m.d.sync += [held.eq(given), passed.outside.eq(phase.in_tail | ends & unused)]
            m.d.comb += [passed[name].eq(held[name]) for name in self.fields]
        return m
