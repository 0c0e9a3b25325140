"""Turns whatever arrives into whole, paced frames, which is all that the filter can take."""

from functools import reduce
from operator import or_

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.data import View
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import FRAMING, beats
from knnwave.hdl.layouts import ERRORS, beat_samples, input_layout
from knnwave.hdl.raster.counters import Counters, Pacing
from knnwave.hdl.raster.last_beat import last_place
from knnwave.hdl.raster.recovery import Recovery

__all__ = ["STALL_CLOCKS", "Framer", "Pacing"]

STALL_CLOCKS = 1 << 14
"""A source that sends nothing for so long in mid-frame is reported."""


class Framer(wiring.Component):
    """Passes on frames of `width` by `height`, one at a time, whatever faults `i` has.

    - A short line is padded with its last pixel, and a long one is cut.
    - An early start of frame, or `abort`, ends the frame with the line in progress, padded.
    - Pixels outside any frame are dropped. So is a frame that comes while `abort` is high, or
      whose size is not `size_ok`.

    Each frame goes `idle`, `start`, its beats, `scan`, and last `done` with `restart`, which clears
    the filter. A frame that `Recovery` abandons goes straight to `restart`. The scan waits while
    the tuner is `working`. A frame is `intact` until it has a fault, unless the last was abandoned;
    `publish` then comes with `done`. The filter owes no pixel until the frame is `tall`. The size
    may change only while `idle`. Beats are sent only while there is `room`. Each bit of `errors`
    pulses at its fault. docs/architecture.md has the state diagram.
    """

    def __init__(self, build: Build, pacing: Pacing) -> None:
        self.config, self.pacing = build, pacing
        passed = {"samples": beat_samples(build), "missing": build.pixels_per_clock} | FRAMING
        super().__init__(
            {"i": In(stream.Signature(input_layout(build))), "o": Out(beats(passed))}
            | {"width": In(range(build.max_width + 1)), "height": In(range(build.max_height + 1))}
            | dict.fromkeys(["size_ok", "room", "abort", "working"], In(1))
            | dict.fromkeys(["idle", "start", "tall", "scan", "done", "restart"], Out(1))
            | dict.fromkeys(["busy", "stalled", "intact", "publish"], Out(1))
            | {"errors": Out(ERRORS)}
        )
        # Every decision is a few gates from these registers, to keep the clock fast.
        self._go = Signal(name="go")  # a beat may be sent on this clock
        self._step = Signal(name="step")  # and one is
        self._running = Signal(name="running")  # from the start to the last flush line
        self._checking = Signal(name="checking")  # the size of a frame that waits
        self._refusing = Signal(name="refusing")
        self._first = Signal(name="first")  # the beat that waits starts the frame
        self._forced = Signal(name="forced")  # that, or beats are made up; so none is awaited
        self._expecting = Signal(name="expecting")  # one is
        self._cutting = Signal(name="cutting")
        self._cut = Signal(name="cut")  # the rest of the frame is made up
        self._abandoning = Signal(name="abandoning")
        self._skipping = Signal(name="skipping")  # through the rest of a long line
        self._drained = Signal(name="drained", init=1)  # every beat sent has left the filter
        self._scan_ends = Signal(name="scan_ends")
        self.scanned = Signal(name="tuner_clear")
        """Low from an abandoned frame to the end of the next, in which the tuner forgets it."""
        self._counters = Counters(build, pacing, self._step)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        counters, o = self._counters, self.o.payload
        counters.count_columns(m, self.width, self.start, self.restart)
        counters.count_rows(m, self.height, self._cut, self.restart)
        m.d.sync += self.o.valid.eq(self._step)
        m.d.comb += [o.eol.eq(counters.eol), o.eof.eq(counters.eof), self.tall.eq(counters.tall)]
        self._take_beats(m)
        self._drop_beats(m)
        self._hold_pixels(m)
        self._end_early(m)
        self._sequence(m)
        return m

    def _take_beats(self, m: Module) -> None:
        i, errors, counters = self.i.payload, self.errors, self._counters
        go, forced, first, skipping = self._go, self._forced, self._first, self._skipping
        follows = self.i.valid & ~i.sof
        takes = go & (first | ~forced & follows)
        short, long = takes & i.eol & ~counters.last_column, takes & ~i.eol & counters.last_column
        ending = self._cut | counters.flushing | counters.eof
        stays = counters.eol & ending | ~counters.eol & forced & ~(first & go)
        goes_on = self._running & ~self._abandoning & self.room & (ending | ~skipping)
        m.d.comb += [
            self._step.eq(go & (forced | follows)),
            self._expecting.eq(self._running & ~forced & ~counters.eol & ~self._cutting),
        ]
        m.d.sync += [
            go.eq(goes_on & counters.pace(m)),
            forced.eq(self._checking | self._running & (self._cutting | short | stays)),
            skipping.eq(long | skipping & ~(self.i.valid & (i.sof | i.eol))),
            errors.eol_early.eq(short),
            errors.eol_late.eq(long),
        ]

    def _drop_beats(self, m: Module) -> None:
        i, go, skipping = self.i.payload, self._go, self._skipping
        dropping = Signal(name="dropping")  # up to a start of frame
        excused = Signal(name="excused")  # and that is no further error
        wanted = go & ~self._forced | skipping | dropping
        m.d.comb += self.i.ready.eq(self._first & go | self._refusing | ~i.sof & wanted)
        stray = self.i.valid & ~i.sof & dropping & ~skipping
        excuses = self._refusing | self._cutting | self._abandoning
        m.d.sync += [
            dropping.eq(~self._running | self._cut | self._counters.flushing),
            excused.eq(excuses | excused & ~self.start),
            self.errors.sof_late.eq(stray & ~excused),
        ]

    def _hold_pixels(self, m: Module) -> None:
        """The beat that is sent. Padding repeats its rightmost pixel."""
        count, channels = self.config.pixels_per_clock, self.config.channels

        def pixels(beat: View) -> list[Value]:
            samples = list(beat.samples)
            return [
                Cat(*samples[n * channels : (n + 1) * channels], beat.missing[n])
                for n in range(count)
            ]

        given, held = pixels(self.i.payload), pixels(self.o.payload)
        padding = self._forced & ~self._first
        with m.If(self._step & ~padding):
            m.d.sync += held[-1].eq(given[-1])
        with m.If(self._step):
            for new, old in zip(given[:-1], held[:-1], strict=True):
                m.d.sync += old.eq(Mux(padding, held[-1], new))
        # In the gap after a partial beat, the line's last pixel moves to the right.
        if count > 1:
            last = last_place(m, self.width, count)
            with m.If(self._counters.eol):
                chosen = (Mux(*choice, 0) for choice in zip(last, held, strict=True))
                m.d.sync += held[-1].eq(reduce(or_, chosen))

    def _end_early(self, m: Module) -> None:
        errors, recovery = self.errors, Recovery(self.config, self._counters)
        next_waits = self.i.valid & self.i.payload.sof
        early, misshapen = self._expecting & next_waits, errors.eol_early | errors.eol_late
        fault = misshapen | errors.sof_early | self._cutting
        intact = Signal(name="intact", init=1)
        recovery.follow(m, fault=fault, intact=intact, room=self.room)
        hopeless = recovery.at_early_start(m, self.width, self._drained)
        ends = self._scan_ends | self._abandoning
        late = recovery.at_next_frame(
            m, misshapen=misshapen, next_waits=next_waits, idle=self.idle, ends=ends
        )
        scanned = self.scanned
        m.d.sync += [
            errors.sof_early.eq(early),
            self._abandoning.eq(early & hopeless & ~self._abandoning | late),
            self._cutting.eq(early | self._expecting & self.abort),
            self._cut.eq(self._running & (self._cut | self._cutting)),
            intact.eq(self.start | intact & ~fault),
            scanned.eq(~self._abandoning & (scanned | self._scan_ends)),
        ]
        m.d.comb += self.intact.eq(intact & scanned & self.busy)

    def _keep_time(self, m: Module, scan_starts: Value) -> None:
        """Count the clocks since the last beat, or the scan's start."""
        pacing = self.pacing
        longest = max(STALL_CLOCKS - 1, pacing.drain_clocks, pacing.scan_clocks)
        quiet = Signal(longest.bit_length() + 1, name="quiet")
        with m.If(self.o.valid | scan_starts):
            m.d.sync += quiet.eq(0)
        with m.Elif(~quiet[-1]):
            m.d.sync += quiet.eq(quiet + 1)

        def reaches(count: int) -> Value:
            """Counting up, the first number with all of `count`'s ones is `count`."""
            return Cat(bit for n, bit in enumerate(quiet) if count >> n & 1).all()

        drained = self._drained | reaches(pacing.drain_clocks)
        ended = self._scan_ends | self._abandoning | self.restart
        m.d.sync += [
            self._drained.eq(drained & ~self._step & ~self.o.valid),
            self._scan_ends.eq(self.scan & reaches(pacing.scan_clocks) & ~ended),
            self.stalled.eq(self._expecting & ~self.i.valid & quiet[-1]),
        ]

    def _sequence(self, m: Module) -> None:
        """One register for each state. Reset leads through a scan, which empties the tuner."""
        counters, next_waits = self._counters, self.i.valid & self.i.payload.sof
        checking, draining = self._checking, Signal(name="draining", init=1)
        accepts = checking & self.size_ok & ~self.abort
        flushed, scan_ends = counters.eol & counters.flush_line[-1], self._scan_ends
        ready = self._drained & ~self.working
        self._keep_time(m, draining & ready)
        m.d.sync += [
            self.idle.eq(self.restart | self._refusing | self.idle & ~next_waits),
            checking.eq(self.idle & next_waits),
            self._refusing.eq(checking & ~accepts),
            self.errors.bad_size.eq(checking & ~self.size_ok & ~self.abort),
            self.start.eq(accepts),
            self._first.eq(checking | self._first & ~self._go & ~self._refusing),
            self._running.eq(accepts | self._running & ~self._abandoning & ~flushed),
            draining.eq((flushed | draining & ~ready) & ~self.restart),
            self.scan.eq((draining & ready | self.scan) & ~self.restart),
            self.restart.eq(scan_ends | self._abandoning),
            self.done.eq(scan_ends & self.busy),
            self.publish.eq(scan_ends & self.intact),
            self.busy.eq(accepts | self.busy & ~self.restart),
        ]
