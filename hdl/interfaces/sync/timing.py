"""The sync interface's delay, and the blanking that it needs, from the core's own timing."""

from dataclasses import dataclass

from knnwave.golden.model.tuning.details import MIN_HEIGHT, MIN_WIDTH
from knnwave.golden.video.modes import Blanking, Mode
from knnwave.hdl.core import Core
from knnwave.hdl.interfaces.sync.signals import JITTER

# The marks' registers and the FIFOs on both sides of the core, with some to spare.
_WRAPPER_TICKS = 16
_PORT_TICKS = 5


@dataclass(frozen=True)
class SyncTiming:
    """All in ticks, but for `lines`."""

    lines: int
    """Whole lines by which filtered video is late."""
    lead: int
    """What the core takes beyond those lines."""
    least_hblank: int
    tail: int
    """What vertical blanking must have beyond those lines."""
    meter_lines: int
    meter_tail: int
    """The same two for the noise meter, which works on while the last rows come out; or 0."""
    meter_beats: int
    """The shortest line that it measures."""

    @classmethod
    def of(cls, core: Core) -> "SyncTiming":
        width, interval = core.build.max_width, core.build.interval
        lines = core.pacing.flush_lines
        flush = lines * core.line_clocks(width)
        # Ticks are at least `interval` clocks apart, or the frame is refused.
        latency = -((flush - core.latency_clocks(width)) // interval)
        finishing = -((flush - core.frame_clocks(width, 0)) // interval)
        lead = latency + _WRAPPER_TICKS + lines * JITTER
        tail = lead + finishing + lines * JITTER
        meter_lines, meter_clocks = core.meter_blanking()
        meter = meter_lines, meter_clocks and tail + -(-meter_clocks // interval)
        return cls(lines, lead, core.pacing.gap + JITTER, tail, *meter, core.build.beats(MIN_WIDTH))

    def delay(self, period: int = 0) -> int:
        """From a tick going in to its coming out. Unfiltered video is not delayed by lines."""
        return self.lines * period + self.lead + _PORT_TICKS

    def least_vblank(self, period: int, width: int = 0, height: int = 0) -> int:
        """Between a frame's last beat and the next one's first. The `width` is in beats."""
        measured = width >= self.meter_beats and height >= MIN_HEIGHT
        meter = measured * (self.meter_lines * period + self.meter_tail)
        return max(self.lines * period + self.tail, meter)

    def suits(self, mode: Mode) -> bool:
        """Whether `mode`, in beats, has blanking enough."""
        vblank = mode.down.total * mode.period + mode.across.total
        least = self.least_vblank(mode.period, mode.width, mode.height)
        return mode.across.total >= self.least_hblank and vblank >= least

    def tightest(self, width: int, height: int) -> Mode:
        """The mode with the least blanking, in whole lines, for `width` beats."""
        period = width + self.least_hblank
        lines = -((self.least_hblank - self.least_vblank(period, width, height)) // period)
        return Mode(width, height, Blanking(1, 1, self.least_hblank - 2), Blanking(1, 1, lines - 2))
