"""A frame of any size up to the build's, paced as the framer may pace it, and a watch on what
comes out of a block that cannot stall."""

from typing import Any

from amaranth.asserts import AnyConst
from amaranth.hdl import Assert, Assume, Cover, Module, Signal

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.sim.formal.properties import claim, free, past


def any_constant(m: Module, name: str, least: int, most: int) -> Any:
    value, offset = Signal(range(most + 1), name=name), AnyConst(range(most - least + 1))
    m.d.comb += [value.eq(least + offset), Assume(offset <= most - least)]
    return value


class PacedFrame:
    """Drives `design.i` but for its samples, with any idle clocks between the beats. `x` and `y`
    are those of the leftmost pixel. It first `waits` some clocks; `flush_lines` come last."""

    def __init__(
        self, m: Module, build: Build, design: Any, flush_lines: int, waits: int = 0
    ) -> None:
        self._m, self._build, self._design = m, build, design
        self.width = any_constant(m, "width", MIN_SIZE, build.max_width)
        self.height = any_constant(m, "height", MIN_SIZE, build.max_height)
        self.x = x = Signal(range(build.max_width), name="x")
        self.y = y = Signal(range(build.max_height + flush_lines + 1), name="y")
        self._overruns = flush_lines > design.flush_lines
        """As when a later stage needs flush lines too. Then some junk comes out."""
        i, interval, step = design.i, build.interval, build.pixels_per_clock
        line_pause = (max(design.gap, 1) + 1) * interval - 1
        pause = Signal(range(max(line_pause, waits) + 1), name="pause", init=waits)
        offered = Signal(name="offered")
        free(m, offered)
        m.d.comb += [
            i.valid.eq(offered & (pause == 0) & (y < self.height + flush_lines)),
            i.payload.eol.eq(i.valid & (x + step >= self.width)),
            i.payload.eof.eq(i.payload.eol & (y == self.height - 1)),
        ]
        with m.If(i.payload.eol):
            m.d.sync += [x.eq(0), y.eq(y + 1), pause.eq(line_pause)]
        with m.Elif(i.valid):
            m.d.sync += [x.eq(x + step), pause.eq(interval - 1)]
        with m.Elif(pause != 0):
            m.d.sync += pause.eq(pause - 1)

    def comes_out(self, more_beats: int = 0, more_lines: int = 0) -> tuple[Any, Any, Any]:
        """Claim that `design.o` gives the frame, so much larger, with its marks and in the time
        that the design states. Returns when a beat of it comes, and that beat's x and y."""
        m, build, design, o = self._m, self._build, self._design, self._design.o
        step, lines = build.pixels_per_clock, self.height + more_lines
        x = Signal(range(build.max_width + more_beats * step), name="out_x")
        y = Signal(range(build.max_height + more_lines + 1), name="out_y")
        ends_line = x + step >= self.width + more_beats * step
        watched = o.valid & (y < lines) if self._overruns else o.valid
        with m.If(watched & ends_line):
            m.d.sync += [x.eq(0), y.eq(y + 1)]
        with m.Elif(watched):
            m.d.sync += x.eq(x + step)
        claim(m, Assert, watched, (y < lines) & (o.payload.eol == ends_line))
        claim(m, Assert, watched, o.payload.eof == ends_line & (y == lines - 1))

        # Most of the wait is a plain delay, which a search sees through.
        sent = self.y >= self.height + design.flush_lines
        lag = design.lag * build.interval
        waited = Signal(range(lag + 1), name="waited")
        with m.If(sent & (waited < lag)):
            m.d.sync += waited.eq(waited + 1)
        due = sent & (waited == lag)
        for _ in range(design.latency):
            due = past(m, due)
        claim(m, Assert, due, y == lines)
        m.d.comb += Cover(due & (self.width == build.max_width) & (self.height == build.max_height))
        return watched, x, y
