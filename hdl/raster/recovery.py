"""When the framer gives a damaged frame up, so that a source that cannot stall may catch up.

Finishing a damaged frame in good order takes time that a camera's blanking does not have. Its
FIFO overflows, the next frame is damaged too, and so on for ever. The framer cannot ask whether its
source can stall, so it never drops a frame that may yet be whole. It saves the time on a frame
that is already damaged, and only when that looks like the work of an overflow.
"""

from amaranth.hdl import Module, Signal, Value

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.hdl.raster.ruler import Ruler

NARROW_BEATS = 4
"""With shorter lines, a camera's FIFO holds several, and hides the pause between its frames."""


class Recovery:
    """Logic in the framer's module."""

    def __init__(self, build: Build, ruler: Ruler) -> None:
        self._build, self._ruler = build, ruler
        self._wary = Signal(name="wary")  # this frame or the last was damaged, or held by the sink

    def follow(self, m: Module, *, fault: Value, sound: Value, room: Value) -> None:
        blocked, eof = Signal(name="blocked"), self._ruler.eof
        m.d.sync += [
            blocked.eq(~room | blocked & ~eof),
            self._wary.eq(fault | ~room | eof & (~sound | blocked) | ~eof & self._wary),
        ]

    def at_early_start(self, m: Module, width: Value, paused: Value) -> Value:
        """Whether an early start of frame should clear the filter at once.

        A camera has `paused` before it, or lost so much that the frame has given no pixel yet.
        """
        narrow = Signal(name="narrow")
        if self._build.beats(MIN_SIZE) < NARROW_BEATS:
            m.d.sync += narrow.eq(width <= (NARROW_BEATS - 1) * self._build.pixels_per_clock)
        return self._wary & (paused | ~self._ruler.tall | narrow)

    def at_wrong_line(
        self, m: Module, *, next_waits: Value, caught_up: Value, cut_off: Value
    ) -> Value:
        """Whether a line of the wrong length should.

        It does if the frame came after a pause, as a camera's does, or after one that was
        `cut_off`, and the core has not `caught_up` since. At the least blanking, it would
        otherwise stay that late, and lose part of every line.
        """
        behind, looks = Signal(name="behind"), self._ruler.eol & self._ruler.junk_line[0]
        m.d.sync += behind.eq(cut_off | looks & ~next_waits | behind & ~looks & ~caught_up)
        return behind & self._wary
