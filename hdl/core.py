"""The denoiser, on Amaranth streams."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import MIN_SIZE, Build, Config
from knnwave.golden.configuration.settings import Settings
from knnwave.hdl.buffers import Reservoir, SkidBuffer
from knnwave.hdl.filter import Filter
from knnwave.hdl.layouts import (
    ERRORS,
    input_layout,
    output_layout,
    settings_const,
    settings_layout,
    status_layout,
)
from knnwave.hdl.raster.framer import Framer, Pacing


class Core(wiring.Component):
    """Y = F(G(X)), one pixel every `build.interval` clocks, in the `sync` domain.

    `settings` are sampled as a frame's first pixel is accepted, unless `hold` is high, which keeps
    any sampled since reset. Each bit of `errors` pulses at its fault; `Framer` says what is done
    about each. A frame's last rows come out with no further input. `i.ready` and all of `o` come
    from registers. `frame_clocks` and `latency_clocks` give the timing.
    """

    def __init__(self, build: Build) -> None:
        self.build = build
        self.filter = chain = Filter(build)
        self.pacing = Pacing(chain.gap, chain.flush_lines, chain.drain_clocks, chain.scan_clocks)
        super().__init__(
            {
                "i": In(stream.Signature(input_layout(build))),
                "o": Out(stream.Signature(output_layout(build))),
                "settings": In(settings_layout(build)),
                "hold": In(1),
                "status": Out(status_layout(build)),
                "errors": Out(ERRORS),
            }
        )

    @staticmethod
    def settings_for(config: Config, width: int, height: int) -> Any:
        """A constant for `settings`: `config.run`, and a frame size."""
        return settings_const(config.build, Settings.from_config(config, width, height))

    def line_clocks(self, width: int) -> int:
        return (width + self.pacing.gap) * self.build.interval

    def frame_clocks(self, width: int, height: int) -> int:
        """From one frame's start to the next, when neither source nor sink holds the core up."""
        pacing, interval = self.pacing, self.build.interval
        lines = (height + pacing.flush_lines) * self.line_clocks(width)
        return lines - (pacing.gap + 1) * interval + pacing.drain_clocks + pacing.scan_clocks + 10

    def latency_clocks(self, width: int) -> int:
        """From a frame's first pixel going in to its coming out, likewise."""
        chain = self.filter
        waiting = chain.flush_lines * self.line_clocks(width) + chain.lag * self.build.interval
        return waiting + chain.latency + Reservoir.latency + 5

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        build, chain = self.build, self.filter
        in_flight = -(-(chain.latency + 4) // build.interval) + chain.lag
        m.submodules.skid = skid = SkidBuffer(input_layout(build))
        m.submodules.framer = framer = Framer(build, self.pacing)
        m.submodules.reservoir = reservoir = Reservoir(output_layout(build), in_flight)
        wiring.connect(m, wiring.flipped(self.i), skid.i)
        wiring.connect(m, skid.o, framer.i)
        wiring.connect(m, reservoir.o, wiring.flipped(self.o))
        m.d.comb += [framer.room.eq(reservoir.room), self.errors.eq(framer.errors)]
        active = self._buffer_settings(m, framer)

        m.submodules.filter = chain
        wiring.connect(m, framer.o, chain.i)
        m.d.comb += [
            chain.settings.eq(active),
            chain.scan.eq(framer.scan),
            chain.publish.eq(framer.done & framer.sound),
            chain.restart.eq(framer.restart),
            self.status.measured.eq(chain.measured),
        ]

        filtered, sink, opening = chain.o, reservoir.i.payload, Signal()
        m.d.sync += opening.eq(framer.start | opening & ~filtered.valid)
        m.d.comb += [
            reservoir.i.valid.eq(filtered.valid),
            sink.samples.eq(filtered.payload.samples),
            sink.eol.eq(filtered.payload.eol),
            sink.sof.eq(opening),
        ]
        self._count(m, framer)
        return m

    def _buffer_settings(self, m: Module, framer: Framer) -> Any:
        """The settings in force. A frame can be accepted while the last is still draining, so
        its settings wait in a second set of registers."""
        layout, build = settings_layout(self.build), self.build
        pending = Signal(layout, name="pending", reset_less=True)
        active = Signal(layout, name="active", reset_less=True)
        sampled = Signal()
        with m.If(self.i.valid & self.i.ready & self.i.payload.sof & ~(self.hold & sampled)):
            m.d.sync += [pending.eq(self.settings), sampled.eq(1)]
        with m.If(framer.idle):
            m.d.sync += active.eq(pending)
        sizes = [(pending.width, build.max_width), (pending.height, build.max_height)]
        m.d.sync += framer.size_ok.eq(Cat((n >= MIN_SIZE) & (n <= most) for n, most in sizes).all())
        m.d.comb += [framer.width.eq(active.width), framer.height.eq(active.height)]
        return active

    def _count(self, m: Module, framer: Framer) -> None:
        status = self.status
        impulses = Signal.like(status.impulses, name="impulses")
        m.d.comb += status.busy.eq(framer.busy)
        m.d.sync += impulses.eq(impulses + self.filter.flagged)
        with m.If(framer.done):
            m.d.sync += [
                status.frames.eq(status.frames + 1),
                status.impulses.eq(impulses),
                impulses.eq(0),
            ]
