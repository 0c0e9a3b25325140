"""The core as the frame simulators see it: flat ports, and a probe after each stage."""

from typing import Any

from amaranth.hdl import Cat, Const, Elaboratable, Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.core import Core
from knnwave.hdl.layouts import ERRORS, settings_layout, status_layout
from knnwave.sim.simulators.beats import MISSING_SHIFT, SLOT_BITS, slots

TOP = "knnwave_harness"
STAGES = ("flags", "replaced", "output")
"""As in the model's `Stages`."""


class Harness(wiring.Component):
    """Bit n of `seen` says that `stage_n` holds a beat of `STAGES[n]`, laid out as in `beats`.

    The first two stages also show the junk lines that flush the stages after them; `frame_end`
    marks the last beat before those. `errors` are sticky. The bit above the `settings` is `abort`.
    `reset` takes effect a clock later.
    """

    def __init__(self, build: Build) -> None:
        self.core = Core(build)
        bits = slots(build) * SLOT_BITS
        super().__init__(
            {"i_data": In(bits), "i_valid": In(1), "i_ready": Out(1), "o_ready": In(1)}
            | {"settings": In(settings_layout(build).size + 1), "reset": In(1)}
            | {"status": Out(status_layout(build).size), "errors": Out(ERRORS.size)}
            | {"seen": Out(len(STAGES)), "frame_end": Out(len(STAGES)), "frame_done": Out(1)}
            | {f"stage_{index}": Out(bits) for index in range(len(STAGES))}
        )

    def elaborate(self, platform: Any) -> Elaboratable:
        m = Module()
        m.submodules.core = core = self.core
        found, replaced = core.filter.probes.values()
        given, result = core.i.payload, core.o.payload
        # A restart takes some clocks to reach the last beats of an abandoned frame.
        idle_lately = Signal(5)
        marks = self.i_data[-SLOT_BITS:]
        for n, sample in enumerate(given.samples):
            m.d.comb += sample.eq(self.i_data.word_select(n, SLOT_BITS))
        for port, beat in [(self.stage_0, found), (self.stage_1, replaced), (self.stage_2, core.o)]:
            padded = (Cat(s, Const(0, SLOT_BITS - len(s))) for s in beat.payload.samples)
            m.d.comb += port.eq(Cat(padded))
        m.d.comb += [
            Cat(given.sof, given.eol).eq(marks),
            given.missing.eq(marks[MISSING_SHIFT:]),
            core.i.valid.eq(self.i_valid),
            core.o.ready.eq(self.o_ready),
            Cat(core.settings, core.abort).eq(self.settings),
            self.i_ready.eq(core.i.ready),
            self.status.eq(core.status),
            self.seen.eq(Cat(found.valid, replaced.valid, core.o.valid & core.o.ready)),
            self.frame_end.eq(Cat(found.payload.eof, replaced.payload.eof)),
            self.frame_done.eq(idle_lately.any()),
            self.stage_2[-SLOT_BITS:].eq(Cat(result.sof, result.eol)),
        ]
        m.d.sync += idle_lately.eq(Cat(~core.status.busy, idle_lately))
        m.d.sync += self.errors.eq(self.errors | core.errors.as_value())
        # Straight from an input, it would have Verilator work out half the logic on every edge.
        resets = Signal(reset_less=True)
        m.d.sync += resets.eq(self.reset)
        return ResetInserter(resets)(m)
