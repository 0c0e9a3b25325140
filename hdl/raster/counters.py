"""Counts the framer's beats into lines and frames, and spaces them out."""

from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from knnwave.golden.configuration.config import MIN_SIZE, Build

SHORTEST_CUT = 4
"""The lines of a frame that is cut as it begins."""


@dataclass(frozen=True)
class Pacing:
    """What the filter asks of its source."""

    gap: int
    """Idle beats after each line; one at least."""
    flush_lines: int
    """Flush lines after each frame, which push its last rows out."""
    drain_clocks: int
    """From the last of those to the last pixel's leaving the filter."""
    scan_clocks: int
    """For the tuner to finish its measurements after that."""


class Counters:
    """Logic in the framer's module. `step` sends a beat, whose `eol` and `eof` pulse a clock later.

    `start` comes before a frame's first step, and `restart` after its last. A frame that is `cut`
    ends with the first line that leaves it tall enough to mirror.
    """

    def __init__(self, build: Build, pacing: Pacing, step: Value) -> None:
        self._build, self._pacing, self._step = build, pacing, step
        self.last_column = Signal(name="last_column")
        """The next beat ends a line."""
        self.eol, self.eof = Signal(name="eol"), Signal(name="eof")
        self.tall = Signal(name="tall")
        """Three lines have ended. No filter gives a pixel sooner."""
        self.flushing = Signal(name="flushing")
        self.flush_line = Signal(pacing.flush_lines, name="flushed")
        """One bit for each."""

    def count_columns(self, m: Module, width: Value, start: Value, restart: Value) -> None:
        shift = self._build.pixels_per_clock.bit_length() - 1
        whole, partial = width[shift:], width[:shift].any()
        # The count runs two ahead, so that its comparison can be registered.
        column = Signal(len(whole), name="column", init=2)
        single: Value = Const(0)
        if self._build.beats(MIN_SIZE) == 1:
            single = Signal(name="single_beat")
            m.d.sync += single.eq(width == MIN_SIZE)
        with m.If(self._step):
            m.d.sync += [column.eq(column + 1), self.last_column.eq(column == whole)]
        with m.If(self.eol | (start if shift else restart)):
            m.d.sync += [column.eq(Mux(partial, 1, 2)), self.last_column.eq(single)]
        m.d.sync += self.eol.eq(self._step & self.last_column)

    def count_rows(self, m: Module, height: Value, cut: Value, restart: Value) -> None:
        row, last_row = Signal(len(height), name="row", init=2), Signal(name="last_row")
        final = ~self.flushing & (last_row | cut & self.tall)
        m.d.sync += self.eof.eq(self._step & self.last_column & final)
        with m.If(self.eol):
            m.d.sync += [
                row.eq(row + 1),
                last_row.eq(row == height),
                self.tall.eq(self.tall | row[SHORTEST_CUT.bit_length() - 1]),
                self.flush_line.eq(Cat(self.eof, self.flush_line)),
                self.flushing.eq(self.flushing | self.eof),
            ]
        with m.If(restart):
            m.d.sync += [row.eq(2), Cat(last_row, self.tall, self.flush_line, self.flushing).eq(0)]

    def pace(self, m: Module) -> Value:
        """Whether the next clock is far enough from the last beat, and the last line."""
        interval = self._build.interval
        line_pause = (self._pacing.gap + 1) * interval
        # Three clocks pass between the count's end and the beat.
        pause = Signal(range(-1, line_pause), name="pause", init=-1)
        pausing = self._step & self.last_column if interval == 1 else self._step
        with m.If(pausing):
            within_line = line_pause if interval == 1 else interval
            m.d.sync += pause.eq(Mux(self.last_column, line_pause - 3, within_line - 3))
        with m.Elif(~pause[-1]):
            m.d.sync += pause.eq(pause - 1)
        if line_pause < 3:  # the end of the last flush line takes a clock longer to stop the framer
            pausing |= self.eol & self.flush_line[-1]
        return ~pausing & pause[-1]
