"""The denoiser, on Amaranth streams."""

from amaranth.build import Platform
from amaranth.hdl import Cat, DomainRenamer, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.data import Const, View
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.tuning.details import is_measurable
from knnwave.hdl.buffers import Fifo, SkidBuffer
from knnwave.hdl.filter import Filter
from knnwave.hdl.layouts import (
    error_layout,
    input_layout,
    output_layout,
    settings_const,
    settings_layout,
    status_layout,
)
from knnwave.hdl.memory.frame_memory import FrameMemory
from knnwave.hdl.memory.port import forward
from knnwave.hdl.raster.framer import Framer, Pacing
from knnwave.hdl.raster.last_beat import places_beyond
from knnwave.hdl.settings_buffer import SettingsBuffer
from knnwave.hdl.stimulus.camera import Camera


class Core(wiring.Component):
    """Y = F(G(X)), one beat every `build.interval` clocks, in the `sync` domain.

    `settings` are sampled as a frame's first pixel is accepted, unless `hold` is high, which keeps
    any sampled since reset. Each bit of `errors` pulses at its fault; `Framer` says what is done
    about each, and about `abort`. A frame's last rows come out with no further input. `i.ready` and
    all of `o` come from registers. `frame_clocks` and `latency_clocks` give the timing.

    A line starts on a new beat. What its last beat holds beyond the width is ignored going in,
    and 0 coming out.

    A temporal build also has `memory_pins`, the ports of its `FrameMemory`.

    The stages need no reset. A large core is faster if they are in a `stage_domain` that has the
    clock of `sync` and no reset.
    """

    def __init__(
        self,
        build: Build,
        *,
        stage_domain: str = "sync",
        memory_domain: str = "sync",
        holds_size: bool = True,
    ) -> None:
        """Without `holds_size`, each frame takes its width and height whatever `hold` says. In a
        `memory_domain` of its own, the frame memory finishes its bursts when the rest is reset."""
        self.build, self._holds_size, self._memory_domain = build, holds_size, memory_domain
        self.filter = chain = Filter(build, stage_domain)
        self.in_flight = -(-(chain.latency + 4) // build.interval) + chain.lag
        """The most beats that the filter still gives once the framer is told to wait."""
        self.memory = FrameMemory.of(build, self.in_flight) if chain.remembering else None
        self.memory_pins = self.memory.pins if self.memory else {}
        # The memory turns round between two frames, so that the second need not wait for it.
        turnaround = self.memory.plan.turnaround_clocks if self.memory else 0
        drain_clocks = chain.drain_clocks + max(turnaround - chain.scan_clocks, 0)
        self.pacing = Pacing(max(chain.gap, 1), chain.flush_lines, drain_clocks, chain.scan_clocks)
        super().__init__(
            {
                "i": In(stream.Signature(input_layout(build))),
                "o": Out(stream.Signature(output_layout(build))),
                "settings": In(settings_layout(build)),
                "hold": In(1),
                "abort": In(1),
                "status": Out(status_layout(build)),
                "errors": Out(error_layout(build)),
            }
            | self.memory_pins
        )

    def constant(self, settings: Settings) -> Const:
        """What to put on `settings`."""
        return settings_const(self.build, settings)

    def given_settings(self, m: Module) -> View:
        """`settings`, in the form of `Settings`."""
        return self.settings

    def line_clocks(self, width: int) -> int:
        return (self.build.beats(width) + self.pacing.gap) * self.build.interval

    def frame_clocks(self, width: int, height: int) -> int:
        """From one frame's start to the next, when neither source nor sink holds the core up."""
        pacing, interval = self.pacing, self.build.interval
        lines = (height + pacing.flush_lines) * self.line_clocks(width)
        ending = pacing.drain_clocks + self.waiting_clocks(width, height) + pacing.scan_clocks
        return lines - (pacing.gap + 1) * interval + ending + 10

    def waiting_clocks(self, width: int, height: int) -> int:
        """The part of that in which the last rows are out, and the tuner is still at work."""
        lines, clocks = self.meter_blanking()
        late = clocks - (self.pacing.flush_lines - lines) * self.line_clocks(width)
        return max(late, 0) * is_measurable(width, height)

    def meter_blanking(self) -> tuple[int, int]:
        """A measured frame ends as late as if it had so many flush lines, and so many clocks more.
        Both are 0 if the tuner never keeps a frame waiting."""
        lines, clocks = self.filter.overlap()
        clocks += self.pacing.drain_clocks - self.filter.drain_clocks
        work = self.filter.tuner.work_clocks - clocks
        return (self.pacing.flush_lines - lines, work) if work > 0 else (0, 0)

    def latency_clocks(self, width: int) -> int:
        """From a frame's first pixel going in to its coming out, likewise."""
        chain = self.filter
        waiting = chain.flush_lines * self.line_clocks(width) + chain.lag * self.build.interval
        return waiting + chain.latency + Fifo.latency + 5

    @property
    def start_clocks(self) -> int:
        """From the end of reset until a frame would not have to wait."""
        return max(self.pacing.scan_clocks, self.filter.tuner.start_clocks) + 8

    def camera(self, width: int, height: int) -> Camera:
        """A source that cannot stall, with the least blanking that this core allows."""
        clocks = self.line_clocks(width), self.frame_clocks(width, height)
        return Camera(self.build, width, height, *clocks, Fifo.depth_for(self.in_flight))

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        build, chain = self.build, self.filter
        m.submodules.skid = skid = SkidBuffer(input_layout(build))
        m.submodules.framer = framer = Framer(build, self.pacing)
        m.submodules.output_fifo = output_fifo = Fifo(output_layout(build), self.in_flight)
        wiring.connect(m, wiring.flipped(self.i), skid.i)
        wiring.connect(m, skid.o, framer.i)
        wiring.connect(m, output_fifo.o, wiring.flipped(self.o))
        room = output_fifo.room & ~chain.stalls
        m.d.comb += [
            framer.room.eq(room & self.memory.room if self.memory else room),
            framer.working.eq(chain.working),
            framer.abort.eq(self.abort),
            self.errors.eq(framer.errors.as_value()),
        ]
        active = self._buffer_settings(m, framer)

        m.submodules.filter = chain
        wiring.connect(m, framer.o, chain.i)
        m.d.comb += [
            chain.settings.eq(active),
            chain.intact.eq(framer.intact),
            chain.scan.eq(framer.scan),
            chain.publish.eq(framer.publish),
            chain.restart.eq(framer.restart),
            self.status.measured.eq(chain.measured),
        ]
        self._deliver(m, framer, output_fifo.i)
        self._count(m, framer)
        if self.memory:
            self._attach_memory(m, self.memory, framer, active)
        return m

    def _attach_memory(self, m: Module, memory: FrameMemory, framer: Framer, active: View) -> None:
        m.submodules.memory = DomainRenamer(self._memory_domain)(memory)
        forward(m, memory.pins, self, memory)
        assert self.filter.remembering
        block, restart = self.filter.remembering
        for source, sink in [(block.ask, memory.ask), (block.store, memory.store)]:
            m.d.comb += [sink.valid.eq(source.valid), sink.payload.eq(source.payload.as_value())]
        m.d.comb += [
            block.history.eq(memory.history.as_value()),
            memory.size.eq(Cat(framer.width, framer.height)),
            memory.base.eq(active.memory_page),
            memory.pages.eq(active.memory_pages),
            # The frame after an abandoned one is not published, and has no time to wait.
            memory.enabled.eq(active.memory_enable & framer.scanned),
            memory.waits.eq(active.memory_wait),
            memory.busy.eq(framer.busy),
            memory.intact.eq(framer.publish),
            memory.cleared.eq(restart),
            # Frames may have gone by unseen.
            memory.forget.eq(framer.errors.sof_late | framer.errors.bad_size | self.abort),
            self.errors.memory_late.eq(memory.late),
        ]
        if self.build.frame_memory == "axi":
            m.d.comb += self.errors.memory_fault.eq(memory.fault)
            m.d.comb += self.status.memory_active.eq(memory.active)

    def _deliver(self, m: Module, framer: Framer, sink: stream.Interface) -> None:
        filtered, count = self.filter.o, self.build.pixels_per_clock
        opening = Signal(name="opening")
        beyond = places_beyond(m, framer.width, count, ~framer.tall)
        m.d.sync += opening.eq(~framer.tall | opening & ~filtered.valid)
        m.d.comb += [
            # A restart takes some clocks to reach the last beats of an abandoned frame.
            sink.valid.eq(filtered.valid & framer.tall),
            sink.payload.eol.eq(filtered.payload.eol),
            sink.payload.sof.eq(opening),
        ]
        for n, sample in enumerate(filtered.payload.samples):
            blank = filtered.payload.eol & beyond[n // self.build.channels]
            m.d.comb += sink.payload.samples[n].eq(Mux(blank, 0, sample))

    def _buffer_settings(self, m: Module, framer: Framer) -> View:
        m.submodules.settings = buffer = SettingsBuffer(self.build)
        sampled = Signal(name="sampled")
        accepted = self.i.valid & self.i.ready & self.i.payload.sof
        m.d.sync += sampled.eq(sampled | accepted)
        m.d.comb += [
            buffer.given.eq(self.given_settings(m)),
            buffer.sample.eq(accepted & ~(self.hold & sampled)),
            buffer.sample_size.eq(buffer.sample if self._holds_size else accepted),
            buffer.idle.eq(framer.idle),
            framer.size_ok.eq(buffer.size_ok),
            framer.width.eq(buffer.active.width),
            framer.height.eq(buffer.active.height),
        ]
        return buffer.active

    def _count(self, m: Module, framer: Framer) -> None:
        status = self.status
        impulses = Signal.like(status.impulses, name="impulses")
        m.d.comb += [status.busy.eq(framer.busy), status.stalled.eq(framer.stalled)]
        m.d.sync += impulses.eq(impulses + self.filter.flagged)
        with m.If(framer.done):
            m.d.sync += [status.frames.eq(status.frames + 1), status.impulses.eq(impulses)]
        with m.If(framer.start):
            m.d.sync += impulses.eq(0)
