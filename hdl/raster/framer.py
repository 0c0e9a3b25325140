"""Turns whatever arrives into whole, paced frames, which is all that the filter can take."""

from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.config import MIN_SIZE, Build
from knnwave.hdl.block import FRAMING, beats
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

    `start` pulses as a frame is taken on; the size may change only while `idle`, which follows
    `restart`, which
    clears the filter. Between the two come `scan`, then `done`, and `sound` if no pixel was at
    fault. Beats are sent only while there is `room`. Each bit of `errors` pulses at its fault.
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

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o, errors, pacing = self.i.payload, self.o.payload, self.errors, self.pacing
        interval = self.config.interval
        m.d.sync += [errors.eq(0), Cat(self.start, self.done, self.restart).eq(0)]

        # What is happening to the input.
        first, padding, cut, flushing, skipping = (
            Signal(name=name) for name in ("first", "padding", "cut", "flushing", "skipping")
        )
        dropping, excused, go, step = (
            Signal(name=name) for name in ("dropping", "excused", "go", "step")
        )
        fits = ~i.sof | first
        takes = self.i.valid & ~padding & ~skipping & fits
        m.d.comb += [
            step.eq(go & (padding | takes)),
            self.i.ready.eq(Mux(skipping | dropping, fits, go & ~padding & fits)),
        ]
        with m.If(self.i.valid & (i.sof | i.eol)):
            m.d.sync += skipping.eq(0)

        # Both counts run two ahead, so that their comparisons can be registered.
        column = Signal.like(self.width, name="column", init=2)
        row = Signal.like(self.height, name="row", init=2)
        last_column, last_row, tall = (
            Signal(name=name) for name in ("last_column", "last_row", "tall")
        )
        flushed = Signal(pacing.flush_lines)
        ends_line = step & last_column
        with m.If(step):
            m.d.sync += [
                column.eq(Mux(last_column, 2, column + 1)),
                last_column.eq(column == self.width),
                first.eq(0),
            ]
        with m.If(o.eol & self.o.valid):
            m.d.sync += [
                row.eq(row + 1),
                last_row.eq(row == self.height),
                tall.eq(tall | (row == MIN_SIZE // 2)),
                flushed.eq(Cat(o.eof, flushed)),
                padding.eq(cut | flushing | o.eof),
                flushing.eq(flushing | o.eof),
            ]
        m.d.sync += [
            self.o.valid.eq(step),
            o.eol.eq(last_column),
            o.eof.eq(last_column & ~flushing & (last_row | cut & tall)),
        ]
        with m.If(go & takes):
            m.d.sync += [
                o.samples.eq(i.samples),
                o.missing.eq(i.missing),
                padding.eq(i.eol & ~last_column),
                skipping.eq(last_column & ~i.eol),
                errors.eol_early.eq(i.eol & ~last_column),
                errors.eol_late.eq(last_column & ~i.eol),
            ]
        with m.If(go & self.i.valid & ~padding & ~fits):
            m.d.sync += [cut.eq(1), padding.eq(1), errors.sof_early.eq(1)]
        with m.If(errors.eol_early | errors.eol_late | errors.sof_early):
            m.d.sync += self.sound.eq(0)

        # One timer paces the beats and the lines, and another what follows the frame.
        line_pause = (pacing.gap + 1) * interval
        pause = Signal(range(-1, line_pause), init=-1)
        with m.If(step):
            m.d.sync += pause.eq(Mux(last_column, line_pause - 3, max(interval - 3, -1)))
        with m.Elif(pause >= 0):
            m.d.sync += pause.eq(pause - 1)
        wait = Signal(range(-1, max(pacing.drain_clocks, pacing.scan_clocks) + 1))
        m.d.sync += wait.eq(wait - 1)

        m.d.sync += go.eq(0)
        with m.FSM(init="DRAIN"):
            with m.State("IDLE"):
                m.d.comb += self.idle.eq(1)
                m.d.sync += dropping.eq(1)
                with m.If(self.i.valid & ~i.sof & dropping & ~skipping & ~excused):
                    m.d.sync += errors.sof_late.eq(1)
                with m.If(self.i.valid & i.sof):
                    m.d.sync += dropping.eq(0)
                    m.next = "CHECK"
            with m.State("CHECK"):
                m.d.sync += [first.eq(1), excused.eq(~self.size_ok)]
                with m.If(self.size_ok):
                    m.d.sync += [self.start.eq(1), self.busy.eq(1), self.sound.eq(1)]
                    m.next = "RUN"
                with m.Else():
                    m.d.sync += [errors.bad_size.eq(1), dropping.eq(1)]
                    m.next = "REFUSE"
            with m.State("REFUSE"):
                m.d.sync += first.eq(0)
                m.next = "IDLE"
            with m.State("RUN"):
                streams = ~ends_line if interval == 1 else ~step
                m.d.sync += [go.eq(streams & (pause < 0) & self.room), wait.eq(pacing.drain_clocks)]
                with m.If(flushed[-1] & self.o.valid & o.eol):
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
                m.d.sync += [
                    Cat(self.scan, self.busy, padding, cut, flushing, flushed).eq(0),
                    Cat(last_row, tall).eq(0),
                    row.eq(2),
                ]
                m.next = "IDLE"
        return m
