"""The low quantile of each of several streams of sums, from histograms in one block RAM."""

from typing import Any

from amaranth.hdl import Array, Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.model.tuning.meter import (
    MANTISSA_BITS,
    MIN_GROUPS,
    QUANTILE_BITS,
    SUM_TO_NOISE,
    SUM_TO_NOISE_BITS,
)
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.raster.memory import block_ram, read, write


def _histogram_bin(pipe: Pipeline, value: Node) -> Node:
    """The value as a small floating-point number. Values under two octaves' worth are exact."""
    exponent: list[Node] = []
    for place in reversed(range((len(value) - MANTISSA_BITS - 1).bit_length())):
        shift = 1 << place
        large = pipe.stage("large", lambda x: x.any(), value[shift + MANTISSA_BITS :])
        value = pipe.stage(
            "normalised",
            *(Mux, large, value >> shift, value),
            bounds=(0, 2 ** min(len(value), shift + MANTISSA_BITS) - 1),
        )
        exponent.insert(0, large)
    return pipe.stage(
        "bin", lambda x, *bits: Cat(x[:MANTISSA_BITS], Cat(bits) + x[-1]), value, *exponent
    )


class QuietLevels(wiring.Component):
    """Counts two `sums` on each `add`, and after reset finds both quantiles and empties itself.

    `sums` hold for at least eight clocks after `add`. `scan` starts the search; `levels` (σ in
    sixteenths) and `enough` are right once `scanned` is high. Reset keeps the counts, so it must
    be followed by a scan unless one came just before it.
    """

    def __init__(self, sum_bits: int, max_groups: int) -> None:
        self.max_groups = max_groups
        self.bin_bits = MANTISSA_BITS + (sum_bits - MANTISSA_BITS).bit_length()
        self.scan_clocks = (2 << self.bin_bits) + 16
        super().__init__(
            {"add": In(1), "sums": In(ArrayLayout(sum_bits, 2)), "scan": In(1)}
            | {"levels": Out(ArrayLayout(sum_bits - 1, 2)), "enough": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        groups = Signal(range(max(self.max_groups, MIN_GROUPS << QUANTILE_BITS) + 1))
        second, either = Signal(), Signal()
        m.d.sync += [second.eq(self.add), self.enough.eq(self.enough | (groups >= MIN_GROUPS))]
        m.d.comb += either.eq(self.add | second)
        with m.If(second):
            m.d.sync += groups.eq(groups + 1)

        binning = Pipeline(m, either)
        channel = binning.port(second)
        value = binning.register("sum", binning.port(Array(self.sums)[second]))
        binned = _histogram_bin(binning, value)[: self.bin_bits]
        counted = binning.wire(Cat, binned, channel)

        cursor = Signal(self.bin_bits + 2)
        scanning = Signal()
        m.d.comb += scanning.eq(self.scan & ~cursor[-1])
        with m.If(scanning):
            m.d.sync += cursor.eq(cursor + 1)

        address, touched = Signal(self.bin_bits + 1, reset_less=True), Signal()
        m.d.sync += [
            address.eq(Mux(self.scan, cursor, counted.value)),
            touched.eq(scanning | binning.valid(counted.time)),
        ]
        pipe = Pipeline(m, touched)
        read_port, write_port = block_ram(m, "histograms", len(groups), 2 << self.bin_bits)
        place = pipe.port(address)
        tally = read(pipe, read_port, place)
        updated = pipe.stage("tally", lambda x: Mux(self.scan, 0, x + 1)[: len(groups)], tally)
        write(pipe, write_port, place, updated)
        self._search(m, pipe, place, tally, groups[QUANTILE_BITS:])
        return m

    def _search(self, m: Module, pipe: Pipeline, place: Node, tally: Node, rank: Any) -> None:
        """Walk up each histogram, with the bin's lower edge beside it, until `rank` is passed."""
        opens = pipe.stage("opens", lambda x: ~x[: self.bin_bits].any(), place)
        # From the third octave on, each is twice as wide as the one before.
        widens = pipe.stage(
            "widens",
            lambda x: x[:MANTISSA_BITS].all() & x[MANTISSA_BITS : self.bin_bits].any(),
            place,
        )
        time = tally.time
        seen = Signal.like(tally.value, name="seen")
        m.d.sync += seen.eq(Mux(pipe.at(opens, time), 0, seen) + tally.value)
        found = pipe.register("found", pipe.port(seen > rank, time + 1))

        edge = Signal(len(self.levels[0]) + SUM_TO_NOISE_BITS, reset_less=True)
        bin_width = Signal.like(edge, name="bin_width")
        ends_octave, channel = pipe.at(widens, found.time), pipe.at(place[-1], found.time)
        with m.If(pipe.at(opens, found.time - 1)):
            m.d.sync += [edge.eq(0), bin_width.eq(SUM_TO_NOISE)]
        with m.Else():
            with m.If(~found.value):
                m.d.sync += edge.eq(edge + bin_width)
            with m.If(ends_octave):
                m.d.sync += bin_width.eq(bin_width << 1)
        for index, level in enumerate(self.levels):
            pipe.on_beat(found.time, level.eq(edge[SUM_TO_NOISE_BITS:]), when=channel == index)
