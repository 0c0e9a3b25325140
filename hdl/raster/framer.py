"""Turns whatever arrives into whole, paced frames, which is all that the filter can take."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import FRAMING, beats
from knnwave.hdl.layouts import ERRORS, beat_samples, input_layout
from knnwave.hdl.raster.recovery import Recovery
from knnwave.hdl.raster.ruler import Pacing, Ruler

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
    the filter. A frame that `Recovery` abandons goes straight to `restart`. At `done`, `measurable`
    says that the tuner has seen this frame alone, and no fault. The filter owes no pixel until the
    frame is `tall`. The size may change only while `idle`. Beats are sent only while there is
    `room`. Each bit of `errors` pulses at its fault.
    """

    def __init__(self, build: Build, pacing: Pacing) -> None:
        self.config, self.pacing = build, pacing
        passed = {"samples": beat_samples(build), "missing": build.pixels_per_clock} | FRAMING
        super().__init__(
            {"i": In(stream.Signature(input_layout(build))), "o": Out(beats(passed))}
            | {"width": In(range(build.max_width + 1)), "height": In(range(build.max_height + 1))}
            | dict.fromkeys(["size_ok", "room", "abort"], In(1))
            | dict.fromkeys(["idle", "start", "tall", "scan", "done", "restart"], Out(1))
            | dict.fromkeys(["busy", "stalled", "measurable"], Out(1))
            | {"errors": Out(ERRORS)}
        )
        self._go = Signal(name="go")  # a beat may be sent on this clock
        self._step = Signal(name="step")  # and one is
        self._first = Signal(name="first")  # a start of frame is due
        self._expecting = Signal(name="expecting")  # the frame wants another beat of the source
        self._padding = Signal(name="padding")  # beats are made up, not taken
        self._cut = Signal(name="cut")  # for the rest of the frame
        self._abandons = Signal(name="abandons")
        self._skipping = Signal(name="skipping")  # through the rest of a long line
        self._dropping = Signal(name="dropping")  # up to a start of frame
        self._excused = Signal(name="excused")  # and that is no further error
        self._sound = Signal(name="sound", init=1)
        self._drained = Signal(name="drained", init=1)  # every beat sent has left the filter
        self._ruler = Ruler(build, pacing, self._step)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ruler, o = self._ruler, self.o.payload
        m.d.sync += [self.errors.eq(0), Cat(self.start, self.done, self.restart, self._go).eq(0)]
        ruler.count_columns(m, self.width, self.start, self.restart)
        ruler.count_rows(m, self.height, self._cut, self.restart)
        m.d.sync += self.o.valid.eq(self._step)
        m.d.comb += [o.eol.eq(ruler.eol), o.eof.eq(ruler.eof), self.tall.eq(ruler.tall)]
        self._take_beats(m)
        self._hold_pixels(m)
        self._cut_short(m)
        self._sequence(m)
        return m

    def _take_beats(self, m: Module) -> None:
        i, errors, ruler = self.i.payload, self.errors, self._ruler
        go, padding, skipping = self._go, self._padding, self._skipping
        fits = ~i.sof | self._first
        takes = self.i.valid & ~padding & ~skipping & fits
        m.d.comb += [
            self._step.eq(go & (padding | takes)),
            self.i.ready.eq(fits & (skipping | self._dropping | go & ~padding)),
        ]
        with m.If(self.i.valid & (i.sof | i.eol)):
            m.d.sync += skipping.eq(0)
        with m.If(go & takes):
            early, late = i.eol & ~ruler.last_column, ruler.last_column & ~i.eol
            m.d.sync += [self._first.eq(0), padding.eq(early), errors.eol_early.eq(early)]
            m.d.sync += [skipping.eq(late), errors.eol_late.eq(late)]
        with m.If(ruler.eol):
            m.d.sync += padding.eq(self._cut | ruler.flushing | ruler.eof)
        stray = self.i.valid & ~i.sof & self._dropping & ~skipping
        m.d.sync += errors.sof_late.eq(stray & ~self._excused)

    def _hold_pixels(self, m: Module) -> None:
        """The beat that is sent. Padding repeats its rightmost pixel."""
        count, channels = self.config.pixels_per_clock, self.config.channels

        def pixels(beat: Any) -> list[Value]:
            samples = list(beat.samples)
            return [
                Cat(*samples[n * channels : (n + 1) * channels], beat.missing[n])
                for n in range(count)
            ]

        given, held = pixels(self.i.payload), pixels(self.o.payload)
        with m.If(self._step & ~self._padding):
            m.d.sync += held[-1].eq(given[-1])
        with m.If(self._step):
            for new, old in zip(given[:-1], held[:-1], strict=True):
                m.d.sync += old.eq(Mux(self._padding, held[-1], new))
        # In the gap after a partial beat, the line's last pixel moves to the right.
        for n in range(1, count):
            with m.If(self._ruler.eol & (self.width[: count.bit_length() - 1] == n)):
                m.d.sync += held[-1].eq(held[n - 1])

    def _cut_short(self, m: Module) -> None:
        errors, recovery = self.errors, Recovery(self.config, self._ruler)
        next_waits = self.i.valid & self.i.payload.sof
        under_way = self._expecting & ~self._first
        early, misshapen = under_way & next_waits, errors.eol_early | errors.eol_late
        fault = misshapen | errors.sof_early | self._cut & ~self.restart
        abandoned = self.restart & ~self.scan
        recovery.follow(m, fault=fault, sound=self._sound, room=self.room)
        hurries = recovery.hurries(m, next_waits=next_waits, idle=self.idle, abandoned=abandoned)
        m.d.comb += self._abandons.eq(early & recovery.abandons(m, self.width, self._drained))
        m.d.sync += errors.sof_early.eq(early)
        with m.If(~self._abandons & (early | under_way & self.abort) | hurries & misshapen):
            m.d.sync += Cat(self._cut, self._padding, self._excused).eq(-1)
        with m.If(fault):
            m.d.sync += self._sound.eq(0)
        # Only a scan empties the tuner of an abandoned frame.
        scanned = Signal(name="tuner_clear")
        with m.If(self.restart):
            m.d.sync += [Cat(self._cut, self._padding).eq(0), self._sound.eq(1)]
            m.d.sync += scanned.eq(self.scan)
        m.d.comb += self.measurable.eq(self._sound & scanned)

    def _keep_time(self, m: Module, scan_starts: Value) -> Value:
        """Count the clocks since the last beat, or the scan's start; return when the scan ends."""
        pacing = self.pacing
        longest = max(STALL_CLOCKS - 1, pacing.drain_clocks, pacing.scan_clocks)
        quiet, scan_ends = Signal(longest.bit_length() + 1, name="quiet"), Signal(name="scan_ends")
        with m.If(self.o.valid | scan_starts):
            m.d.sync += quiet.eq(0)
        with m.Elif(~quiet[-1]):
            m.d.sync += quiet.eq(quiet + 1)

        def reaches(count: int) -> Value:
            """Counting up, the first number with all of `count`'s ones is `count`."""
            return Cat(bit for n, bit in enumerate(quiet) if count >> n & 1).all()

        drained = self._drained | reaches(pacing.drain_clocks)
        m.d.sync += [
            self._drained.eq(drained & ~self._step & ~self.o.valid),
            scan_ends.eq(self.scan & reaches(pacing.scan_clocks)),
            self.stalled.eq(self._expecting & ~self.i.valid & quiet[-1]),
        ]
        return scan_ends

    def _sequence(self, m: Module) -> None:
        ruler, scan_starts = self._ruler, Signal(name="scan_starts")
        due, scan_ends = ruler.pace(m), self._keep_time(m, scan_starts)
        m.d.sync += self._dropping.eq(1)
        # Reset leads through a scan, which empties the tuner's histograms.
        with m.FSM(init="DRAIN"):
            with m.State("IDLE"):
                m.d.comb += self.idle.eq(1)
                with m.If(self.i.valid & self.i.payload.sof):
                    m.next = "CHECK"
            with m.State("CHECK"):
                m.d.sync += self._first.eq(1)
                with m.If(self.size_ok & ~self.abort):
                    m.d.sync += [self.start.eq(1), self.busy.eq(1)]
                    m.d.sync += [self._dropping.eq(0), self._excused.eq(0)]
                    m.next = "RUN"
                with m.Else():
                    m.d.sync += [self.errors.bad_size.eq(~self.abort), self._excused.eq(1)]
                    m.next = "REFUSE"
            with m.State("REFUSE"):
                m.d.sync += self._first.eq(0)
                m.next = "IDLE"
            with m.State("RUN"):
                m.d.comb += self._expecting.eq(~self._padding & ~ruler.eol)
                m.d.sync += self._dropping.eq(self._cut | ruler.flushing)
                with m.If(ruler.eol & ruler.junk_line[-1]):
                    m.next = "DRAIN"
                with m.Else():
                    m.d.sync += self._go.eq(due & self.room)
                with m.If(self._abandons):
                    m.d.sync += self.restart.eq(1)
                    m.next = "RESTART"
            with m.State("DRAIN"), m.If(self._drained):
                m.d.comb += scan_starts.eq(1)
                m.d.sync += self.scan.eq(1)
                m.next = "SCAN"
            with m.State("SCAN"), m.If(scan_ends):
                m.d.sync += [self.done.eq(self.busy), self.restart.eq(1)]
                m.next = "RESTART"
            with m.State("RESTART"):
                m.d.sync += [self.scan.eq(0), self.busy.eq(0)]
                m.next = "IDLE"
