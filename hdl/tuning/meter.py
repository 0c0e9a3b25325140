"""Measures a frame's Gaussian noise, at two scales, where no impulse spoils it."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.tuning.meter import BLANK_BITS, GROUP_BITS, METER_PLACES
from knnwave.hdl.kit.block import beats
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, gated, less, magnitude, saturate, select, subtract
from knnwave.hdl.layouts import flagged_sample, noise_layout
from knnwave.hdl.raster.position import in_frame
from knnwave.hdl.tuning.census import balance
from knnwave.hdl.tuning.quantile import QuietLevels


def _positive(pipe: Pipeline, node: Node) -> Node:
    """max(`node`, 0)."""
    return gated(pipe, node[-1].map(lambda negative: ~negative), node[: node.high.bit_length()])


class NoiseMeter(wiring.Component):
    """Watches 3x3 windows. `scan_clocks` after `scan` rises, `noise` is right if `valid`.

    `scan` rises at least `latency` clocks after the frame's last window, and stays until reset.
    """

    latency = 32

    def __init__(self, build: Build) -> None:
        self.config = build
        self.pixels = build.max_width * build.max_height
        self.quiet = QuietLevels(build.bits + 1 + GROUP_BITS, self.pixels >> GROUP_BITS)
        self.scan_clocks = self.quiet.scan_clocks + 12
        fields = {"window": ArrayLayout(flagged_sample(build), 9), "eof": 1}
        super().__init__(
            {"i": In(beats(fields)), "scan": In(1)}
            | {"noise": Out(noise_layout(build)), "valid": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.quiet = quiet = self.quiet
        pipe, i = Pipeline(m, self.i.valid), self.i.payload
        v = [pipe.port(sample.pixel) for sample in i.window]
        sizes = [
            magnitude(pipe, subtract(pipe, subtract(pipe, v[0], b), subtract(pipe, c, d)))
            for b, c, d in [(v[1], v[3], v[4]), (v[2], v[6], v[8])]
        ]
        spoilt = Cat(i.window[place].flag | i.window[place].extreme for place in METER_PLACES)
        counts = self.i.valid & in_frame(pipe, pipe.port(i.eof)).value
        usable = pipe.register("usable", pipe.port(counts & ~spoilt.any()))
        blank = pipe.register("blank", pipe.port(counts & spoilt.all()))
        mostly_blank = balance(
            m,
            "blank_balance",
            self.pixels << BLANK_BITS,
            usable.value | blank.value,
            Mux(blank.value, 1, -(2**BLANK_BITS)),
        )
        self._sum_groups(m, pipe.valid(sizes[0].time) & pipe.at(usable, sizes[0].time), sizes)

        m.d.comb += quiet.scan.eq(self.scan)
        m.d.sync += self.valid.eq(quiet.enough & ~mostly_blank)
        fine, wide = map(static, quiet.levels)
        gap = subtract(pipe, wide, fine)
        excess = subtract(pipe, gap, fine >> 1)
        # The nearer the gap is to 0 or to half of `fine`, the less of it is put down to detail.
        shortfall = subtract(pipe, fine >> 1, gap)
        detail = _positive(pipe, select(pipe, "detail", less(pipe, gap, shortfall), gap, shortfall))
        white, excess = subtract(pipe, fine, detail), _positive(pipe, excess)
        finest, coarser = (
            saturate(pipe, add(pipe, white, excess, shift), noise_bits(self.config))
            for shift in (1, 2)
        )
        for level, noise in enumerate(self.noise):
            m.d.comb += noise.eq((coarser if level else finest).value)
        return m

    def _sum_groups(self, m: Module, usable: Any, sizes: list[Node]) -> None:
        members, closes, closed = Signal(GROUP_BITS), Signal(), Signal()
        m.d.sync += [
            closed.eq(usable & closes),
            self.quiet.add.eq(closed & self.quiet.sums[0].any()),
        ]
        with m.If(usable):
            m.d.sync += [members.eq(members + 1), closes.eq(members == 2**GROUP_BITS - 2)]
            for size, finished in zip(sizes, self.quiet.sums, strict=True):
                running = Signal(len(finished))
                grown = running + size.value
                m.d.sync += running.eq(Mux(closes, 0, grown))
                with m.If(closes):
                    m.d.sync += finished.eq(grown)
