"""Measures the frames that go by."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout, View
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.golden.model.tuning.details import MIN_HEIGHT
from knnwave.hdl.interfaces.sync.delays import LineTimer
from knnwave.hdl.interfaces.sync.signals import JITTER, REFUSALS, SYNC
from knnwave.hdl.interfaces.sync.timing import SyncTiming
from knnwave.hdl.kit.by_hand import at_least
from knnwave.hdl.layouts import SIZE_BITS

COUNT_BITS = SIZE_BITS + 1
"""A count stops at its top bit."""

SHAPE = StructLayout(dict.fromkeys(["width", "period", "height"], COUNT_BITS))
"""Beats in a line, ticks from one line to the next, and lines."""

MARKS = StructLayout(dict.fromkeys(["de", "begins", "ends", "sof"], 1) | {"elapsed": COUNT_BITS})
"""`elapsed` counts from a line's first beat: it is the width at `ends`, the period at `begins`."""


def check_lines(m: Module, name: str, marks: View, shape: View) -> tuple[Value, Value]:
    """Whether a line is not as `shape` has it, at its marks; and whether the next is overdue."""
    # Two registers make the comparison two ticks old when it is used.
    ahead = Signal(signed(COUNT_BITS + 1), name=f"{name}_ahead", reset_less=True)
    due, overdue = Signal(name=f"{name}_due"), Signal(name=f"{name}_overdue")
    m.d.sync += [
        ahead.eq(marks.elapsed - shape.period),
        due.eq(ahead >= -JITTER - 2),
        overdue.eq(ahead > JITTER - 2),
    ]
    with m.If(marks.begins):
        m.d.sync += [ahead.eq(-1 << COUNT_BITS), due.eq(0), overdue.eq(0)]
    mistimed = marks.begins & ~marks.sof & (~due | overdue)
    return mistimed | marks.ends & (marks.elapsed != shape.width), overdue


class ModeDetector(wiring.Component):
    """`marks` follow `i` by a tick. At `marks.sof`, the other outputs tell of the frame before.

    A frame starts with the first line after either edge of `vsync`, so any polarity will do, and
    so will a signal that is high throughout the frame. `hsync` plays no part. `rested` says that
    the last frame has had time to come out, with lines of `period`, and `usable` that there is no
    refusal. `hurried` says that this tick came too soon.
    """

    def __init__(self, build: Build, timing: SyncTiming) -> None:
        self.build, self.timing = build, timing
        super().__init__(
            {"i": In(SYNC), "hurried": In(1), "period": In(SIZE_BITS)}
            | {"marks": Out(MARKS), "shape": Out(SHAPE)}
            | dict.fromkeys(["rested", "usable"], Out(1))
            | {"refusals": Out(StructLayout(dict.fromkeys(REFUSALS, 1)))}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        self._mark(m)
        self._measure(m)
        self._judge(m)
        return m

    def _mark(self, m: Module) -> None:
        marks = self.marks
        vsync = Signal()
        armed = Signal(init=1)
        begins, in_new_frame = self.i.de & ~marks.de, armed | (self.i.vsync != vsync)
        m.d.sync += [
            vsync.eq(self.i.vsync),
            armed.eq(in_new_frame & ~begins),
            marks.de.eq(self.i.de),
            marks.begins.eq(begins),
            marks.ends.eq(marks.de & ~self.i.de),
            marks.sof.eq(begins & in_new_frame),
        ]
        with m.If(marks.begins):
            m.d.sync += marks.elapsed.eq(1)
        with m.Elif(~marks.elapsed[-1]):
            m.d.sync += marks.elapsed.eq(marks.elapsed + 1)

    def _measure(self, m: Module) -> None:
        """The first line gives the width and the period, and the others must agree."""
        marks = self.marks
        shape = self.shape
        refusals = self.refusals
        first = Signal()
        misfit, _ = check_lines(m, "first_line", marks, shape)
        uneven = Signal()
        m.d.sync += uneven.eq(misfit & ~first | marks.begins & ~marks.sof & marks.elapsed[-1])
        m.d.sync += refusals.unsteady.eq(refusals.unsteady | uneven)
        m.d.sync += refusals.too_fast.eq(refusals.too_fast | self.hurried)
        with m.If(first & marks.ends):
            m.d.sync += shape.width.eq(marks.elapsed)
        with m.If(first & marks.begins):
            m.d.sync += [shape.period.eq(marks.elapsed), first.eq(0)]
        with m.If(marks.begins & ~shape.height[-1]):
            m.d.sync += shape.height.eq(shape.height + 1)
        with m.If(marks.sof):
            m.d.sync += [shape.height.eq(1), first.eq(1)]
            m.d.sync += [refusals.unsteady.eq(0), refusals.too_fast.eq(0)]

    def _timer(self, m: Module, name: str, lines: int, ticks: int) -> Value:
        """Whether the blanking has lasted so long. The verdicts' registers take the last tick."""
        m.submodules[name] = timer = LineTimer(lines, ticks - 1)
        m.d.comb += [timer.period.eq(self.period), timer.restart.eq(self.marks.de)]
        return timer.done

    def _judge(self, m: Module) -> None:
        build, timing, shape, refusals = self.build, self.timing, self.shape, self.refusals
        rested = self._timer(m, "rest", timing.lines, timing.tail)
        if timing.meter_tail:
            measured, longest = Signal(), 2**COUNT_BITS - 1
            wide = at_least(shape.width, timing.meter_beats, longest)
            m.d.sync += measured.eq(wide & at_least(shape.height, MIN_HEIGHT, longest))
            rested &= self._timer(m, "meter", timing.meter_lines, timing.meter_tail) | ~measured
        hblank = Signal(signed(COUNT_BITS + 1), reset_less=True)
        cramped = Signal()
        small = (shape.width < build.beats(MIN_SIZE)) | (shape.height < MIN_SIZE)
        m.d.sync += [
            hblank.eq(shape.period - shape.width),
            cramped.eq(hblank < timing.least_hblank),
            refusals.too_wide.eq(shape.width > build.max_width // build.pixels_per_clock),
            refusals.bad_size.eq(small | (shape.height > build.max_height)),
        ]
        others = Cat(refusals[name] for name in REFUSALS if name != "short_blanking")
        m.d.sync += [
            self.rested.eq(rested),
            refusals.short_blanking.eq(cramped | ~rested),
            self.usable.eq(~cramped & rested & ~others.any()),
        ]
