"""The low quantile of each of several streams of sums, from histograms in one block RAM."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.model.tuning.quantile import (
    GAP_BINS,
    GAP_BITS,
    LOUD_OCTAVES,
    MIN_GROUPS,
    QUANTILE_BITS,
    SCALE_BITS,
    Histogram,
)
from knnwave.hdl.kit.words import looked_up
from knnwave.hdl.raster.memory import block_ram
from knnwave.hdl.tuning.state import later, plus_one, pulse, since, under

_TALLY_DELAY = 3
"""Clocks from the cursor to its bin's count. The level follows one clock after that."""


class QuietLevels(wiring.Component):
    """Counts `sum` in histogram `index` on each `add`; `scan` finds the levels and empties them.

    Adds come at least 2 clocks apart, and 4 for one histogram. `levels` are right when `scan` has
    been high for `scan_clocks`, and until a restart. A restart keeps the counts. `step` is
    as `step_clocks` gives it.
    """

    def __init__(self, histogram: Histogram, max_groups: int, step: int = 1) -> None:
        self.histogram, self.step = histogram, step
        self.count = count = len(histogram.scales)
        self.group_bits = max(max_groups, MIN_GROUPS, 1 << GAP_BITS).bit_length()
        self.scan_clocks = count * len(histogram.edges) + _TALLY_DELAY + 2
        level_bits = (histogram.edges[-1] * max(histogram.scales) >> SCALE_BITS).bit_length()
        super().__init__(
            {"add": In(1), "index": In(range(count)), "sum": In(histogram.sum_bits), "scan": In(1)}
            | {"levels": Out(ArrayLayout(level_bits, count)), "enough": Out(1), "done": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, histogram = Module(), self.histogram
        groups = Signal(self.group_bits)
        with m.If(pulse(m, "counted", self.add & (self.index == 0))):
            m.d.sync += groups.eq(groups + 1)
        m.d.comb += self.enough.eq(since(m, "enough", groups[MIN_GROUPS.bit_length() - 1]))

        column = Signal(histogram.mantissa_bits)
        row = Signal(range(histogram.octaves))
        index = Signal(range(self.count + 1))
        last_row = row == histogram.octaves - 1
        with m.If(self.scan):
            m.d.sync += column.eq(plus_one(column))
            with m.If(column.all() & (index != self.count)):
                m.d.sync += row.eq(Mux(last_row, 0, plus_one(row)))
                with m.If(last_row):
                    m.d.sync += index.eq(plus_one(index))
        cursor = Cat(column, row, index[: len(self.index)])
        scanning = self.scan & (index != self.count)
        tally = self._count(m, cursor, scanning)
        self._search(m, tally, groups, column, row, index)
        return m

    def _bin(self, m: Module) -> tuple[Any, Any]:
        """The sum as a small floating-point number, with its histogram; and when it is there."""
        mantissa, value, exponent = self.histogram.mantissa_bits, self.sum, Cat()
        valid, index = self.add, self.index
        for place in reversed(range((self.histogram.octaves - 2).bit_length())):
            shift = 1 << place
            large = value[shift + mantissa :].any()
            value = Mux(large, value >> shift, value)[: shift + mantissa]
            exponent = Cat(large, exponent)
            if self.step and place % 2 == 0:
                value, exponent = later(m, "mantissa", value), later(m, "exponent", exponent)
                valid, index = pulse(m, "binning", valid), later(m, "index", index)
        rows = [
            min(n + top, self.histogram.octaves - 1)
            for n in range(2 ** len(exponent))
            for top in (0, 1)
        ]
        row = looked_up(Cat(value[-1], exponent), rows)
        return Cat(value[:mantissa], row, index), valid

    def _count(self, m: Module, cursor: Any, scanning: Any) -> Any:
        """Reads a bin, and writes back one more, or zero in a scan. Returns what was read."""
        place, valid = self._bin(m)
        address, behind = Signal.like(cursor, name="address"), Signal.like(cursor, name="behind")
        with m.If(valid | self.scan):
            m.d.sync += address.eq(Mux(self.scan, cursor, place))
        has_read = pulse(m, "has_read", valid, 2)
        with m.If(has_read | self.scan):
            m.d.sync += behind.eq(address)
        reader, writer = block_ram(m, "histograms", self.group_bits, 1 << len(cursor))
        tally = later(m, "tally", reader.data)
        has_tally = pulse(m, "has_tally", has_read, self.step)
        writes = has_tally | pulse(m, "was_scanned", scanning)
        updated = Mux(self.scan, 0, tally + 1)[: len(tally)]
        m.d.comb += [
            reader.addr.eq(address),
            writer.addr.eq(behind),
            writer.data.eq(later(m, "updated", updated, self.step)),
            writer.en.eq(pulse(m, "writes", writes)),
        ]
        return tally

    def _search(self, m: Module, tally: Any, groups: Any, column: Any, *cursor: Any) -> None:
        """Walks up each histogram. `level` follows until the quantile is passed."""
        histogram, octaves = self.histogram, self.histogram.octaves
        # The cursor's row and histogram, as they stand for `level`.
        row = Signal(range(octaves), name="level_row", init=octaves - 1)
        first, active = Signal(name="first_histogram"), Signal(name="active", init=1)
        above_first_row = Signal(name="above_first_row", init=1)
        m.d.comb += self.done.eq(~active)
        scales = list(dict.fromkeys(histogram.scales))
        scale = Signal(range(len(scales)))
        with m.If(column == _TALLY_DELAY):
            m.d.sync += [
                row.eq(cursor[0]),
                first.eq(cursor[1] == 0),
                active.eq(cursor[1] != self.count),
            ]
        # These two choose the bin's edge, whose table may have a clock of its own.
        lookup_delay = _TALLY_DELAY - self.step
        with m.If(column == lookup_delay):
            m.d.sync += [
                above_first_row.eq(cursor[0].any()),
                scale.eq(looked_up(cursor[1], [scales.index(n) for n in histogram.scales])),
            ]

        seen, window = (
            Signal.like(groups, name="seen"),
            Signal(len(groups) - GAP_BITS + 1, name="window"),
        )
        found = later(m, "found", under(groups[QUANTILE_BITS:], seen))
        thick = Signal(name="thick")
        thin = later(m, "thin", ~thick & ~under(groups[GAP_BITS:], window))
        minority = later(m, "minority", ~under(groups[1:], seen))
        before_end = _TALLY_DELAY - 2
        window_ends = pulse(m, "window_ends", column % GAP_BINS == before_end)
        ends = pulse(m, "histogram_ends", (column == before_end) & (row == octaves - 1))
        passed, first_passed = Signal(name="passed"), Signal(name="first_passed")
        quiet = looked_up(row, [n < octaves - LOUD_OCTAVES for n in range(2 ** len(row))])
        may_pass = later(m, "may_pass", quiet & ~passed & (first | first_passed))
        passes = window_ends & may_pass & found & thin & minority
        # The window's sum is short, so `thick` remembers what did not fit.
        grown = window[:-1] + tally[: len(window) - 1]
        spills = window[-1] | tally[len(window) - 1 :].any()
        m.d.sync += [
            seen.eq(Mux(ends | passes, 0, seen + tally)),
            Cat(window, thick).eq(Mux(window_ends, 0, Cat(grown, thick | spills))),
            passed.eq((passed | passes) & ~ends),
            first_passed.eq(first_passed | passes),
        ]

        # The edge is loaded as if in the top row, and halved for each row that follows.
        size, levels = 2 ** len(column), self.levels
        mantissas = [(n - lookup_delay - 1) % size + top for top in (0, size) for n in range(size)]
        edges = [(n << octaves - 2) * k >> SCALE_BITS for k in scales for n in mantissas]
        edge = later(m, "edge", looked_up(Cat(column, above_first_row, scale), edges), self.step)
        opens, level = pulse(m, "row_opens", column == _TALLY_DELAY), levels[-1]
        with m.If(self.scan & active):
            with m.If(~found):
                m.d.sync += level.eq(edge)
            with m.Elif(opens & row[1:].any()):
                m.d.sync += level.eq(level >> 1)
            with m.If(opens & ~above_first_row):
                m.d.sync += [levels[n].eq(levels[n + 1]) for n in range(self.count - 1)]
