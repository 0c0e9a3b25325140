"""Turns whatever arrives into whole, paced frames, which is all that the filter can take."""

from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.hdl.kit.block import FRAMING, beats
from knnwave.hdl.layouts import ERRORS, input_layout


@dataclass(frozen=True)
class Pacing:
    """What the filter asks of its source."""

    gap: int
    """Idle beats after each line."""
    flush_lines: int
    """Junk lines after each frame, which push its last rows out."""
    drain_clocks: int
    """From the last of those to the last pixel's leaving the filter."""
    scan_clocks: int
    """For the tuner to finish its measurements after that."""


class Framer(wiring.Component):
    """Passes on frames of `width` by `height`, one at a time, whatever faults `i` has.

    - A short line is padded with its last pixel, and a long one is cut.
    - An early start of frame ends the frame with the line in progress, padded.
    - Pixels outside any frame are dropped, and so is a frame whose size is not `size_ok`.

    Each frame goes `idle`, `start`, its beats, `scan`, and last `done` with `restart`, which clears
    the filter. At `done`, `sound` says that no pixel was at fault. The size may change only while
    `idle`. Beats are sent only while there is `room`. Each bit of `errors` pulses at its fault.
    """

    def __init__(self, build: Build, pacing: Pacing) -> None:
        self.config, self.pacing = build, pacing
        pixel = input_layout(build)
        passed = {"samples": pixel.members["samples"], "missing": 1} | FRAMING
        super().__init__(
            {"i": In(stream.Signature(pixel)), "o": Out(beats(passed)), "errors": Out(ERRORS)}
            | {"width": In(range(build.max_width + 1)), "height": In(range(build.max_height + 1))}
            | dict.fromkeys(["size_ok", "room"], In(1))
            | dict.fromkeys(["idle", "start", "busy", "scan", "done", "sound", "restart"], Out(1))
        )
        self._go = Signal(name="go")  # a beat may be sent on this clock
        self._step = Signal(name="step")  # and one is
        self._first = Signal(name="first")  # a start of frame is due
        self._padding = Signal(name="padding")  # beats are made up, not taken
        self._cut = Signal(name="cut")  # the next frame is already waiting
        self._skipping = Signal(name="skipping")  # through the rest of a long line
        self._dropping = Signal(name="dropping")  # up to a start of frame
        self._last_column = Signal(name="last_column")

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.d.sync += [self.errors.eq(0), Cat(self.start, self.done, self.restart, self._go).eq(0)]
        self._take_pixels(m)
        self._sequence(m, flushed=self._follow_position(m), due=self._pace(m))
        return m

    def _take_pixels(self, m: Module) -> None:
        i, o, errors = self.i.payload, self.o.payload, self.errors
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
            early, late = i.eol & ~self._last_column, self._last_column & ~i.eol
            m.d.sync += [o.samples.eq(i.samples), o.missing.eq(i.missing), self._first.eq(0)]
            m.d.sync += [padding.eq(early), errors.eol_early.eq(early)]
            m.d.sync += [skipping.eq(late), errors.eol_late.eq(late)]
        with m.If(go & self.i.valid & ~padding & ~fits):
            m.d.sync += [self._cut.eq(1), padding.eq(1), errors.sof_early.eq(1)]
        with m.If(errors.eol_early | errors.eol_late | errors.sof_early):
            m.d.sync += self.sound.eq(0)

    def _follow_position(self, m: Module) -> Any:
        """Mark the ends of lines and of the frame; return when the last junk line has ended."""
        o, last_column = self.o.payload, self._last_column
        # Both counts run two ahead, so that their comparisons can be registered.
        column = Signal.like(self.width, name="column", init=2)
        row = Signal.like(self.height, name="row", init=2)
        last_row, flushing, flushed = Signal(), Signal(), Signal(self.pacing.flush_lines)
        # A frame that is cut short still needs enough rows to mirror.
        tall = Signal()
        line_ended = self.o.valid & o.eol
        m.d.sync += [
            self.o.valid.eq(self._step),
            o.eol.eq(last_column),
            o.eof.eq(last_column & ~flushing & (last_row | self._cut & tall)),
        ]
        with m.If(self._step):
            m.d.sync += [
                column.eq(Mux(last_column, 2, column + 1)),
                last_column.eq(column == self.width),
            ]
        with m.If(line_ended):
            m.d.sync += [
                row.eq(row + 1),
                last_row.eq(row == self.height),
                tall.eq(tall | (row == MIN_SIZE // 2)),
                flushed.eq(Cat(o.eof, flushed)),
                self._padding.eq(self._cut | flushing | o.eof),
                flushing.eq(flushing | o.eof),
            ]
        with m.If(self.restart):
            m.d.sync += [Cat(self._padding, self._cut, flushing, flushed, last_row, tall).eq(0)]
            m.d.sync += row.eq(2)
        return line_ended & flushed[-1]

    def _pace(self, m: Module) -> Any:
        """Return whether the next clock is far enough from the last beat, and the last line."""
        interval = self.config.interval
        line_pause = (self.pacing.gap + 1) * interval
        # Three clocks pass between the count's end and the beat.
        pause = Signal(range(-1, line_pause), init=-1)
        with m.If(self._step):
            m.d.sync += pause.eq(Mux(self._last_column, line_pause - 3, max(interval - 3, -1)))
        with m.Elif(pause >= 0):
            m.d.sync += pause.eq(pause - 1)
        pausing = self._step & self._last_column if interval == 1 else self._step
        return ~pausing & (pause < 0)

    def _sequence(self, m: Module, flushed: Any, due: Any) -> None:
        pacing, dropping, errors = self.pacing, self._dropping, self.errors
        # A refused frame's pixels are not late ones as well.
        excused = Signal()
        wait = Signal(range(-1, max(pacing.drain_clocks, pacing.scan_clocks) + 1))
        m.d.sync += wait.eq(wait - 1)
        # Reset leads through a scan, which empties the tuner's histograms.
        with m.FSM(init="DRAIN"):
            with m.State("IDLE"):
                m.d.comb += self.idle.eq(1)
                m.d.sync += dropping.eq(1)
                with m.If(self.i.valid & self.i.payload.sof):
                    m.d.sync += dropping.eq(0)
                    m.next = "CHECK"
                with m.Elif(self.i.valid & dropping & ~self._skipping & ~excused):
                    m.d.sync += errors.sof_late.eq(1)
            with m.State("CHECK"):
                m.d.sync += [self._first.eq(1), excused.eq(~self.size_ok)]
                with m.If(self.size_ok):
                    m.d.sync += [self.start.eq(1), self.busy.eq(1), self.sound.eq(1)]
                    m.next = "RUN"
                with m.Else():
                    m.d.sync += [errors.bad_size.eq(1), dropping.eq(1)]
                    m.next = "REFUSE"
            with m.State("REFUSE"):
                m.d.sync += self._first.eq(0)
                m.next = "IDLE"
            with m.State("RUN"):
                m.d.sync += [self._go.eq(due & self.room), wait.eq(pacing.drain_clocks)]
                with m.If(flushed):
                    m.next = "DRAIN"
            with m.State("DRAIN"):
                with m.If(wait < 0):
                    m.d.sync += [self.scan.eq(1), wait.eq(pacing.scan_clocks)]
                    m.next = "SCAN"
            with m.State("SCAN"):
                with m.If(wait < 0):
                    m.d.sync += [self.done.eq(self.busy), self.restart.eq(1)]
                    m.next = "RESTART"
            with m.State("RESTART"):
                m.d.sync += [self.scan.eq(0), self.busy.eq(0)]
                m.next = "IDLE"
