"""Y = F(G(X)) on whole, paced frames: all that lies between the framer and the reservoir."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import FRAMING, beats
from knnwave.hdl.lane import Lane
from knnwave.hdl.layouts import beat_samples, settings_layout, status_layout
from knnwave.hdl.tuning.meter import NoiseMeter


class Filter(wiring.Component):
    """Never stalls. A line is `build.beats(width)` beats; what a last beat holds beyond the width
    is ignored going in, and junk coming out.

    The source leaves `gap` idle beats after each line, and sends `flush_lines` junk lines after
    the beat with `eof`. `drain_clocks` after those, it holds `scan` high for `scan_clocks`, and
    then pulses `restart`, with `publish` if the frame was sound. `settings` stay still meanwhile.

    `flagged` counts the impulses found on this clock. `probes` are streams inside, for the
    simulators; they go on into the junk lines after their `eof`.
    """

    def __init__(self, build: Build) -> None:
        self.lanes = [Lane(build) for _ in range(build.channels)]
        chain = self.lanes[0].filter
        self.gap: int = chain.gap
        self.flush_lines: int = chain.flush_lines
        self.latency: int = chain.latency
        """Clocks in registers, not counting the beats and lines that windows wait for."""
        self.lag: int = chain.lag
        """Beats by which the end of a line comes out later than it went in."""
        self.drain_clocks = chain.latency + chain.lag * build.interval + NoiseMeter.latency
        self.scan_clocks: int = self.lanes[0].scan_clocks
        samples = beat_samples(build)
        self.probes = {
            "flags": beats({"samples": ArrayLayout(1, samples.length)} | FRAMING).create(),
            "replaced": beats({"samples": samples} | FRAMING).create(),
        }
        super().__init__(
            {"i": In(beats({"samples": samples, "missing": build.pixels_per_clock} | FRAMING))}
            | {"o": Out(beats({"samples": samples} | FRAMING))}
            | {"settings": In(settings_layout(build))}
            | dict.fromkeys(["scan", "publish", "restart"], In(1))
            | {"flagged": Out(range(samples.length + 1))}
            | {"measured": Out(status_layout(build)["measured"].shape)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        source = self.i.payload
        for index, lane in enumerate(self.lanes):
            m.submodules["lane" if len(self.lanes) == 1 else f"lane_{index}"] = lane
            found, replaced = lane.detection.o, lane.replaced
            m.d.comb += [
                lane.i.valid.eq(self.i.valid),
                lane.i.payload.sample.pixel.eq(source.samples[index]),
                lane.i.payload.sample.missing.eq(source.missing),
                lane.i.payload.eol.eq(source.eol),
                lane.i.payload.eof.eq(source.eof),
                lane.settings.eq(self.settings),
                lane.scan.eq(self.scan),
                lane.publish.eq(self.publish),
                lane.restart.eq(self.restart),
                self.o.payload.samples[index].eq(lane.o.payload.pixel),
                self.probes["flags"].payload.samples[index].eq(found.payload.sample.flag),
                self.probes["replaced"].payload.samples[index].eq(replaced.payload.sample.pixel),
                self.measured[index].eq(lane.measured),
            ]
        for inner, outer in zip(
            (lane.o, found, replaced), (self.o, *self.probes.values()), strict=True
        ):
            m.d.comb += [
                outer.valid.eq(inner.valid),
                outer.payload.eol.eq(inner.payload.eol),
                outer.payload.eof.eq(inner.payload.eof),
            ]
        m.d.comb += self.flagged.eq(sum(lane.flagged for lane in self.lanes))
        return m
