"""When the framer gives a damaged frame up, so that a source that cannot stall may catch up.

Finishing a damaged frame in good order takes time that a camera's blanking does not have. Its
FIFO overflows, the next frame is damaged too, and so on for ever. The framer cannot ask whether its
source can stall, so it never drops a frame that may yet be whole. It saves the time on a frame
that is already damaged, and only when that looks like the work of an overflow.
"""

from amaranth.hdl import Module, Signal, Value

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.hdl.raster.counters import Counters

NARROW_BEATS = 4
"""With shorter lines, a camera's FIFO holds several, and hides the pause between its frames."""


class Recovery:
    """Logic in the framer's module."""

    def __init__(self, build: Build, counters: Counters) -> None:
        self._build, self._counters = build, counters
        # This frame or the last was damaged, or held by the sink.
        self._degraded = Signal(name="degraded")

    def follow(self, m: Module, *, fault: Value, intact: Value, room: Value) -> None:
        blocked, eof = Signal(name="blocked"), self._counters.eof
        m.d.sync += [
            blocked.eq(~room | blocked & ~eof),
            self._degraded.eq(fault | ~room | eof & (~intact | blocked) | ~eof & self._degraded),
        ]

    def at_early_start(self, m: Module, width: Value, paused: Value) -> Value:
        """Whether an early start of frame should clear the filter at once.

        A camera has `paused` before it, or lost so much that the frame has given no pixel yet.
        """
        narrow = Signal(name="narrow")
        if self._build.beats(MIN_SIZE) < NARROW_BEATS:
            m.d.sync += narrow.eq(width <= (NARROW_BEATS - 1) * self._build.pixels_per_clock)
        return self._degraded & (paused | ~self._counters.tall | narrow)

    def at_next_frame(
        self, m: Module, *, misshapen: Value, next_waits: Value, idle: Value, ends: Value
    ) -> Value:
        """Whether the frame that is being finished should make way for the one that waits.

        It should if it had to wait itself, had a `misshapen` line after other trouble, and was
        followed by a pause, as a camera's is. At the least blanking, the core would otherwise stay
        that late, and lose part of every frame.
        """
        waited, overrun, yields = (Signal(name=name) for name in ("waited", "overrun", "yields"))
        paused = self._counters.eol & self._counters.flush_line[0] & ~next_waits
        m.d.sync += [
            waited.eq(ends | waited & ~(idle & ~next_waits)),
            overrun.eq(~idle & (overrun | misshapen & waited & self._degraded)),
            yields.eq(~ends & (yields | overrun & paused)),
        ]
        return yields & next_waits & ~ends
