"""The denoiser, on Amaranth streams."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import MIN_SIZE, Build, Config
from knnwave.golden.configuration.settings import Settings
from knnwave.hdl.buffers import Reservoir, SkidBuffer
from knnwave.hdl.lane import Lane
from knnwave.hdl.layouts import (
    ERRORS,
    input_layout,
    output_layout,
    settings_const,
    settings_layout,
    status_layout,
)
from knnwave.hdl.raster.framer import Framer, Pacing
from knnwave.hdl.tuning.meter import NoiseMeter


class Core(wiring.Component):
    """Y = F(G(X)), one pixel every `build.interval` clocks, in the `sync` domain.

    `settings` are sampled as a frame's first pixel is accepted, unless `hold` is high, which keeps
    any sampled since reset. Each bit of `errors` pulses at its fault; `Framer` says what is done
    about each. A frame's last rows come out with no further input. `i.ready` and all of `o` come
    from registers. `frame_clocks` and `latency_clocks` give the timing.
    """

    def __init__(self, build: Build) -> None:
        self.build = build
        self.lanes = [Lane(build) for _ in range(build.lanes)]
        chain = self.lanes[0].filter
        self.pacing = Pacing(
            gap=chain.gap,
            flush_lines=chain.flush_lines,
            drain_clocks=chain.latency + chain.lag * build.interval + NoiseMeter.latency,
            scan_clocks=self.lanes[0].scan_clocks,
        )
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
        chain = self.lanes[0].filter
        waiting = chain.flush_lines * self.line_clocks(width) + chain.lag * self.build.interval
        return waiting + chain.latency + Reservoir.latency + 5

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        build, chain = self.build, self.lanes[0].filter
        in_flight = -(-(chain.latency + 4) // build.interval) + chain.lag
        m.submodules.skid = skid = SkidBuffer(input_layout(build))
        m.submodules.framer = framer = Framer(build, self.pacing)
        m.submodules.reservoir = reservoir = Reservoir(output_layout(build), in_flight)
        wiring.connect(m, wiring.flipped(self.i), skid.i)
        wiring.connect(m, skid.o, framer.i)
        wiring.connect(m, reservoir.o, wiring.flipped(self.o))
        m.d.comb += [framer.room.eq(reservoir.room), self.errors.eq(framer.errors)]
        active = self._buffer_settings(m, framer)

        source, sink = framer.o.payload, reservoir.i.payload
        for index, lane in enumerate(self.lanes):
            m.submodules["lane" if build.lanes == 1 else f"lane_{index}"] = lane
            m.d.comb += [
                lane.i.valid.eq(framer.o.valid),
                lane.i.payload.sample.pixel.eq(source.samples[index]),
                lane.i.payload.sample.missing.eq(source.missing),
                lane.i.payload.eol.eq(source.eol),
                lane.i.payload.eof.eq(source.eof),
                lane.settings.eq(active),
                lane.scan.eq(framer.scan),
                lane.publish.eq(framer.done & framer.sound),
                lane.restart.eq(framer.restart),
                sink.samples[index].eq(lane.o.payload.pixel),
                self.status.measured[index].eq(lane.measured),
            ]

        # The lanes' timing does not depend on their data, so the first speaks for all.
        filtered, opening = self.lanes[0].o, Signal()
        m.d.sync += opening.eq(framer.start | opening & ~filtered.valid)
        m.d.comb += [
            reservoir.i.valid.eq(filtered.valid),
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
        m.d.sync += impulses.eq(impulses + sum(lane.flagged for lane in self.lanes))
        with m.If(framer.done):
            m.d.sync += [
                status.frames.eq(status.frames + 1),
                status.impulses.eq(impulses),
                impulses.eq(0),
            ]
