"""The denoiser, on sync signals."""

from amaranth.build import Platform
from amaranth.hdl import (
    Cat,
    DomainRenamer,
    EnableInserter,
    Module,
    Mux,
    ResetInserter,
    Signal,
    Value,
)
from amaranth.lib import wiring
from amaranth.lib.data import View
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Config
from knnwave.hdl.core import Core
from knnwave.hdl.interfaces.registers import default_settings
from knnwave.hdl.interfaces.sync.delays import ShortDelay, SyncDelay
from knnwave.hdl.interfaces.sync.lock import Lock
from knnwave.hdl.interfaces.sync.mode_detector import ModeDetector
from knnwave.hdl.interfaces.sync.ring import Ring
from knnwave.hdl.interfaces.sync.signals import (
    JITTER,
    REFUSALS,
    SYNC,
    VIDEO_STATUS,
    video_errors,
    video_in,
    video_out,
)
from knnwave.hdl.interfaces.sync.timing import SyncTiming
from knnwave.hdl.layouts import (
    beat_samples,
    input_layout,
    memory_errors,
    settings_layout,
    status_layout,
)
from knnwave.hdl.memory.port import forward

INTAKE_BEATS = 17
_SPARED = "frame_memory"
"""A domain that an eviction does not reset, since a bus must see each burst finished."""


class SyncCore(wiring.Component):
    """Video in on `i`, and out on `o` with the same timing, in the `sync` domain.

    Both carry `de`, `hsync`, `vsync` and `samples` (R, G, B order), and move only on clocks with
    `ce` high. Nothing else need be connected: `settings` rest at `config.run`, and their size is
    ignored, since it is learnt. `video` says what was learnt, and why a picture passes unfiltered.
    `hold` and `status` are `Core`'s. `timing` gives the delay and the least blanking.

        i --+-> lock --> intake --> Core --> waiting pixels --+
            |                                                 +--> o
            +-> short delay --+-------------------------------+   unfiltered pixels
                              +--> delay of whole lines ------+   sync
    """

    core_class = Core

    def __init__(self, config: Config, *, stage_domain: str = "sync") -> None:
        self.build = build = config.build
        self.core = self.core_class(
            build, stage_domain=stage_domain, memory_domain=_SPARED, holds_size=False
        )
        self.timing = SyncTiming.of(self.core)
        configured = self.core.constant(default_settings(config))
        super().__init__(
            {"ce": In(1, init=1), "i": In(video_in(build)), "o": Out(video_out(build))}
            | {"settings": In(settings_layout(build), init=configured), "hold": In(1)}
            | {"status": Out(status_layout(build)), "video": Out(VIDEO_STATUS)}
            | {"errors": Out(video_errors(build))}
            | self.core.memory_pins
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        lock = Lock(ModeDetector(self.build, self.timing))
        m.submodules.lock = EnableInserter(self.ce)(lock)
        taken = Signal.like(self.i, name="taken")
        with m.If(self.ce):
            m.d.sync += taken.eq(self.i)
        m.d.comb += lock.mode_detector.i.eq(taken.as_value()[: SYNC.size])

        # An old frame can take longer to leave than several of a new, smaller mode.
        evict = Signal()
        core = self.core
        m.submodules.core = DomainRenamer({_SPARED: "sync"})(ResetInserter(evict)(core))
        forward(m, core.memory_pins, self, core)
        m.d.comb += [self.errors[name].eq(core.errors[name]) for name in memory_errors(self.build)]
        m.d.sync += [
            evict.eq(self.ce & lock.retimed & lock.locked & ~lock.live),
            lock.busy.eq(core.status.busy | core.o.valid),
        ]
        beat = Signal(input_layout(self.build), reset_less=True)
        overflow, underflow = self._feed(m, lock, taken, beat), self._show(m, lock, taken, beat)
        m.d.sync += lock.lost.eq(lock.live & (lock.lost | overflow | underflow))
        self._watch_pace(m, lock.mode_detector.hurried)
        self._report(m, lock, taken)
        return m

    def _feed(self, m: Module, lock: Lock, taken: View, beat: View) -> Value:
        """Make `beat`, two ticks behind `taken`, for the core; return when it finds no room."""
        core, marks, layout = self.core, lock.mode_detector.marks, input_layout(self.build)
        intake = SyncFIFOBuffered(width=layout.size, depth=INTAKE_BEATS)
        m.submodules.intake = ResetInserter(~lock.live)(intake)
        marked = Signal(layout, reset_less=True)
        is_beat = Signal()
        with m.If(self.ce):
            m.d.sync += [marked.samples.eq(taken.samples), marked.missing.eq(taken.missing)]
            m.d.sync += [beat.eq(marked), beat.sof.eq(marks.sof), beat.eol.eq(~taken.de)]
            m.d.sync += is_beat.eq(marks.de)
        m.d.comb += [
            intake.w_data.eq(beat),
            intake.w_en.eq(self.ce & is_beat),
            core.i.payload.eq(intake.r_data),
            core.i.valid.eq(intake.r_rdy),
            intake.r_en.eq(core.i.ready),
            core.settings.eq(self.settings),
            core.settings.width.eq(self.video.width),
            core.settings.height.eq(self.video.height),
            core.hold.eq(self.hold),
        ]
        # An abort also ends the history, which a frame that passes unfiltered would leave stale.
        m.d.sync += core.abort.eq(~lock.live if core.memory else ~lock.live & core.status.busy)
        return intake.w_en & ~intake.w_rdy

    def _show(self, m: Module, lock: Lock, taken: View, beat: View) -> Value:
        """Give out the delayed sync with its pixels; return when a pixel is not there in time."""
        core, timing, layout = self.core, self.timing, video_out(self.build)
        short, long = ShortDelay(layout, timing.lead), SyncDelay(timing.lines)
        m.submodules.short_delay = EnableInserter(self.ce)(short)
        m.submodules.sync_delay = EnableInserter(self.ce)(long)
        waiting = Ring(beat_samples(self.build), timing.lead + timing.lines * JITTER)
        m.submodules.waiting = ResetInserter(~lock.live)(waiting)
        m.d.comb += [
            short.i.eq(taken),
            # The pixels start two ticks behind their sync, as `waiting` will give them.
            short.i.samples.eq(beat.samples),
            long.i.eq(short.o),
            long.period.eq(lock.mode.period),
            long.run.eq(lock.locked & ~lock.retimed),
            waiting.i.eq(core.o.payload.samples),
            waiting.push.eq(core.o.valid & core.o.ready),
            waiting.ce.eq(self.ce),
            waiting.pop.eq(long.o.de),
        ]
        m.d.sync += core.o.ready.eq(waiting.room)
        asked, fetched = (Signal(SYNC, name=name) for name in ("asked", "fetched"))
        unfiltered = Signal(beat_samples(self.build), reset_less=True)
        there = Signal()
        in_time = Signal(Ring.latency)
        with m.If(self.ce):
            shown = Mux(in_time[-1], waiting.o, unfiltered)
            m.d.sync += [
                asked.eq(long.o),
                fetched.eq(asked),
                in_time.eq(Cat(there, in_time)),
                unfiltered.eq(short.o.samples),
                self.o.eq(Cat(fetched, Mux(fetched.de, shown, 0))),
                # A shorter delay skips what is in this one; during a line, seldom a `vsync`.
                lock.release.eq(lock.locked & (lock.foreign & long.o.de | long.overrun)),
            ]
        m.d.comb += there.eq(lock.live & ~waiting.empty)
        return asked.de & ~in_time[0]

    def _watch_pace(self, m: Module, hurried: Value) -> None:
        if self.build.interval > 1:
            recent = Signal(self.build.interval - 1)
            m.d.sync += recent.eq(Cat(self.ce, recent))
            with m.If(self.ce):
                m.d.sync += hurried.eq(recent.any())

    def _report(self, m: Module, lock: Lock, taken: View) -> None:
        video, beat_bits = self.video, self.build.pixels_per_clock.bit_length() - 1
        m.d.comb += [video[name].eq(lock.refusals[name]) for name in REFUSALS]
        m.d.comb += [
            video.filtering.eq(lock.live),
            video.width.eq(lock.mode.width.shift_left(beat_bits)),
            video.height.eq(lock.mode.height),
            self.status.eq(self.core.status),
        ]
        m.d.sync += self.errors.damaged.eq(self.ce & lock.damaged)
        with m.If(taken.de):
            m.d.sync += [video.hsync_low.eq(taken.hsync), video.vsync_low.eq(taken.vsync)]
