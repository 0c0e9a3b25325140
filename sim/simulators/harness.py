"""The core as the frame simulators see it: flat ports, and a probe after each stage."""

from collections.abc import Iterable
from typing import Any

from amaranth.hdl import (
    Cat,
    Const,
    DomainRenamer,
    Elaboratable,
    Module,
    Mux,
    ResetInserter,
    Signal,
    Value,
)
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.stage import probes_of
from knnwave.hdl.core import Core
from knnwave.hdl.interfaces.clocking import STAGE_DOMAIN
from knnwave.hdl.layouts import error_layout, settings_layout, status_layout
from knnwave.sim.simulators.beats import MISSING_SHIFT, SLOT_BITS, slots
from knnwave.sim.simulators.memory import CONDUCT, SimulatedMemory

TOP = "knnwave_harness"
TRACKS = 6
"""Streams that can be recorded: the stages' probes from the first, and the output as the last."""


def tracks(build: Build) -> dict[str, int]:
    """The track of each probe, and of the `output`."""
    return dict(zip(probes_of(build), range(TRACKS - 1), strict=False)) | {"output": TRACKS - 1}


def harness_status(build: Build) -> StructLayout:
    """The core's, and how many of the last frame's beats had history."""
    recalled = {"recalled": 32} if build.temporal else {}
    return StructLayout(dict(status_layout(build).members) | recalled)


def _in_slots(samples: Iterable[Value]) -> Value:
    return Cat(Cat(x, Const(0, SLOT_BITS - len(x))) for x in samples)


class Harness(wiring.Component):
    """Bit n of `seen` says that `stage_n` holds a beat of track n, laid out as in `beats`.

    A probe also shows the flush lines that flush the stages after it. Its bit of `frame_end` marks
    the last beat before those, and that of `frame_done` its restart. `errors` are sticky. The bit
    above the `settings` is `abort`. `reset` takes effect a clock later. A temporal core has a
    `SimulatedMemory`, whose conduct lies above `abort`.
    """

    def __init__(self, build: Build) -> None:
        self.core = Core(build, stage_domain=STAGE_DOMAIN)
        bits = slots(build) * SLOT_BITS
        self.memory = SimulatedMemory(self.core.memory) if self.core.memory else None
        settings_bits = settings_layout(build).size + 1 + CONDUCT.size * build.temporal
        super().__init__(
            {"i_data": In(bits), "i_valid": In(1), "i_ready": Out(1), "o_ready": In(1)}
            | {"settings": In(settings_bits), "reset": In(1)}
            | {"status": Out(harness_status(build).size), "errors": Out(error_layout(build).size)}
            | (self.memory.ram_ports if self.memory else {})
            | dict.fromkeys(["seen", "frame_end", "frame_done"], Out(TRACKS))
            | {f"stage_{index}": Out(bits) for index in range(TRACKS)}
        )

    def elaborate(self, platform: Any) -> Elaboratable:
        m = Module()
        m.submodules.core = core = self.core
        given, result = core.i.payload, core.o.payload
        marks = self.i_data[-SLOT_BITS:]
        for n, sample in enumerate(given.samples):
            m.d.comb += sample.eq(self.i_data.word_select(n, SLOT_BITS))
        ports = [getattr(self, f"stage_{track}") for track in range(TRACKS)]
        for track, (tap, samples) in enumerate(core.filter.probed().values()):
            m.d.comb += [
                ports[:-1][track].eq(_in_slots(samples)),
                self.seen[track].eq(tap.stream.valid),
                self.frame_end[track].eq(tap.stream.payload.eof),
                self.frame_done[track].eq(core.filter.restarts[tap.relay]),
            ]
        m.d.comb += [
            Cat(given.sof, given.eol).eq(marks),
            given.missing.eq(marks[MISSING_SHIFT:]),
            core.i.valid.eq(self.i_valid),
            core.o.ready.eq(self.o_ready),
            Cat(core.settings, core.abort).eq(self.settings),
            self.i_ready.eq(core.i.ready),
            self.status.eq(core.status),
            self.seen[-1].eq(core.o.valid & core.o.ready),
            ports[-1].eq(_in_slots(result.samples)),
            ports[-1][-SLOT_BITS:].eq(Cat(result.sof, result.eol)),
        ]
        m.d.sync += self.errors.eq(self.errors | core.errors.as_value())
        if self.memory:
            self._serve(m, self.memory)
        # Straight from an input, it would have Verilator work out half the logic on every edge.
        resets = Signal(reset_less=True)
        m.d.sync += resets.eq(self.reset)
        # As in an export, the reset does not reach the stages.
        return DomainRenamer({STAGE_DOMAIN: "sync"})(ResetInserter(resets)(m))

    def _serve(self, m: Module, memory: SimulatedMemory) -> None:
        core = self.core
        assert core.memory
        memory.attach(m, core, self, Const(0))
        busy, reads = core.status.busy, core.memory.reads
        was_busy, answers, count, recalled = Signal(), Signal(2), Signal(32), Signal(32)
        with m.If(core.i.valid & core.i.ready & core.i.payload.sof):
            m.d.sync += memory.conduct.eq(self.settings[-CONDUCT.size :])
        m.d.sync += [
            was_busy.eq(busy),
            answers.eq(Cat(reads.asked, answers)),
            count.eq(Mux(busy, count + (answers[1] & reads.known), 0)),
        ]
        with m.If(was_busy & ~busy):
            m.d.sync += recalled.eq(count)
        m.d.comb += [memory.begins.eq(busy & ~was_busy), self.status[-32:].eq(recalled)]
