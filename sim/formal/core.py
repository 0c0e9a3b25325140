"""The whole core never overflows, and every frame that it accepts comes out whole.

    framer:  whatever comes in, it gives whole, paced frames, and keeps moving
    filter:  each such frame comes out whole, in the stated time
    core:    once the output FIFO has no `room`, at most `in_flight` more beats reach it

The proofs in `streams` do the rest: with so few, the output FIFO loses nothing.
"""

from typing import Any
from unittest.mock import patch

from amaranth.hdl import Assert, Assume, Cover, Fragment, Module, Mux, Signal
from amaranth.lib.wiring import Out

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.hdl.core import Core
from knnwave.hdl.filter import Filter
from knnwave.hdl.raster.framer import Framer, Pacing
from knnwave.hdl.raster.mirror import MirrorPhase
from knnwave.hdl.tuning.tuner import Tuner
from knnwave.sim.formal.bench import Bench
from knnwave.sim.formal.frames import PacedFrame
from knnwave.sim.formal.properties import Insides, claim, free, past, within

# Short waits, which the solver has to count through.
_BRISK = Pacing(gap=2, flush_lines=2, drain_clocks=3, scan_clocks=2)
_AFTER_RESTART = 3
"""The least wait that `Filter` asks for, less the clock that a reset spares its restart."""


def _leave_out(m: Module, tuner: Tuner) -> None:
    """Its outputs may be anything. Its say in the framer's waits would bring in every sample."""
    Fragment.get(tuner, None)  # Amaranth warns of components that are never elaborated
    tuner.elaborate = lambda platform: Module()  # type: ignore[method-assign]
    members = tuner.signature.members
    free(m, *(getattr(tuner, name) for name in members if members[name].flow == Out))


def beats_in_flight(build: Build) -> Bench:
    """From any state, with any inputs. A beat takes a clock, so clocks are counted."""
    m, phases, make_phase = Module(), [], MirrorPhase.__init__

    def note_phase(phase: MirrorPhase, *arguments: Any, **options: Any) -> None:
        make_phase(phase, *arguments, **options)
        phases.append(phase)

    with patch.object(MirrorPhase, "__init__", note_phase):
        core = Core(build)
        _leave_out(m, core.filter.tuner)
        inner = Insides(m, core)
    free(m, core.i.valid, core.i.payload, core.o.ready, core.settings, core.hold, core.abort)
    clock = Signal(range(core.in_flight + 2), name="clock")
    m.d.sync += clock.eq(clock + 1)
    # The one invariant that is needed, proved here by induction: a mirror's tail comes to an end.
    for phase in phases:
        ends = ~phase.in_tail | phase.tail.any()
        claim(m, Assume, clock == 0, ends)
        claim(m, Assert, clock == 1, ends)
    without_room = Signal(name="without_room", init=1)
    m.d.sync += without_room.eq(without_room & ~inner["output_fifo.room"])
    arrives = core.filter.o.valid
    claim(m, Assert, (clock == core.in_flight) & without_room, ~arrives)
    m.d.comb += Cover((clock == core.in_flight // 2) & without_room & arrives)
    return Bench(m, core.in_flight + 1, any_state=True, engine="abc")


def whole_frames(build: Build) -> Bench:
    """The filter, from its reset. No sample bears on its framing, or there would be no answer."""
    m = Module()
    m.submodules.design = design = Filter(build)
    frame = PacedFrame(m, build, design, design.flush_lines, _AFTER_RESTART)
    free(m, design.i.payload.samples, design.i.payload.missing, design.settings)
    m.d.comb += [design.settings.width.eq(frame.width), design.settings.height.eq(frame.height)]
    frame.comes_out()
    # The core drops whatever comes before the framer has ended three lines.
    early = frame.y < 3
    for _ in range(design.latency):
        early = past(m, early)
    claim(m, Assert, early, ~design.o.valid)
    return Bench(m, engine="search")


def framer(build: Build) -> Bench:
    """Every input is free. The size moves only as `Framer` allows, and `size_ok` is true of it."""
    m = Module()
    m.submodules.design = design = Framer(build, _BRISK)
    i, o, width, height = design.i, design.o, design.width, design.height
    free(m, i.valid, i.payload, design.room, design.abort, design.size_ok, width, height)
    for size, most in [(width, build.max_width), (height, build.max_height)]:
        claim(m, Assume, past(m, ~design.idle), size == past(m, size))
        claim(m, Assume, design.size_ok, (size >= MIN_SIZE) & (size <= most))
    claim(
        m, Assume, past(m, i.valid & ~i.ready), i.valid & (i.payload.sof == past(m, i.payload.sof))
    )

    step, ends_line = build.pixels_per_clock, o.valid & o.payload.eol
    x, y = Signal.like(width, name="x"), Signal.like(height, name="y")
    junk = Signal(range(_BRISK.flush_lines + 2), name="junk")
    """0 within the frame, and then the number of the flush line."""
    damaged = Signal(name="damaged")
    with m.If(design.errors.as_value().any() | design.abort):
        m.d.sync += damaged.eq(1)
    with m.If(design.start):
        m.d.sync += damaged.eq(design.abort)
    with m.If(o.valid):
        m.d.sync += x.eq(Mux(o.payload.eol, 0, x + step))
    with m.If(ends_line):
        m.d.sync += [y.eq(y + 1), junk.eq(junk + (o.payload.eof | junk.any()))]
    with m.If(design.restart):
        m.d.sync += [x.eq(0), y.eq(0), junk.eq(0)]
    claim(m, Assert, o.valid, o.payload.eol == (x + step >= width))
    if build.interval > 1:
        # The solver cannot count through a whole frame of so many clocks.
        m.d.comb += Cover(ends_line)
        return Bench(m, cover_depth=100, engine="abc")

    flushed, last = junk > _BRISK.flush_lines, y == height - 1
    claim(m, Assert, o.valid, design.busy & ~flushed)
    claim(
        m,
        Assert,
        o.valid & o.payload.eof,
        o.payload.eol & (junk == 0) & (last | damaged & (y >= 3)),
    )
    claim(m, Assert, ends_line & last & (junk == 0), o.payload.eof)
    claim(m, Assert, design.restart & design.busy, flushed & design.done | damaged & ~design.done)

    quiet = Signal(range(max(_BRISK.gap, _BRISK.drain_clocks) + 1), name="quiet")
    m.d.sync += quiet.eq(Mux(o.valid, 0, quiet + ~quiet.all()))
    claim(m, Assert, o.valid & (y > 0) & (x == 0), quiet >= _BRISK.gap)
    claim(m, Assert, design.scan & design.busy, flushed & (quiet >= _BRISK.drain_clocks))
    able = design.room & (i.valid | junk.any())
    moves = o.valid | i.valid & i.ready | design.restart
    within(m, _BRISK.gap + _BRISK.drain_clocks + _BRISK.scan_clocks + 6, able & ~moves)

    m.d.comb += [Cover(design.errors.as_value()[:3].any()), Cover(design.done)]
    m.d.comb += Cover(design.restart & design.busy & ~design.done)
    return Bench(m, cover_depth=100, engine="abc")
