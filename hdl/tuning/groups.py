"""Sums the sizes of the fine and the wide difference over groups of usable windows."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.cells import CELL
from knnwave.golden.model.tuning.groups import (
    COLUMNS,
    FINE_PLACES,
    GROUP_BITS,
    METER_PLACES,
    WIDE_PLACES,
)
from knnwave.hdl.kit.block import FRAMING, beats
from knnwave.hdl.kit.words import all_or_nothing, looked_up, ripple_add
from knnwave.hdl.layouts import SIZE_BITS, flagged_sample
from knnwave.hdl.tuning.cells import Cells
from knnwave.hdl.tuning.state import later, pulse, step_clocks
from knnwave.hdl.tuning.sums import Size, size_of, sum_sizes


def window_stream(build: Build) -> Any:
    """One channel's 3x3 window, for each pixel of a beat."""
    window = ArrayLayout(flagged_sample(build), 9)
    return beats({"window": ArrayLayout(window, build.pixels_per_clock)} | FRAMING)


def group_events(build: Build) -> StructLayout:
    """Pulses for a cell that has ended, and the sums of a group that it `closed`.

    The sums come a clock before the pulse, and last at least until two after it. The ends of cells
    and of lines go on through the junk lines.
    """
    pulses = dict.fromkeys(["closed", "abandoned", "cell_ended", "line_ended"], 1)
    return StructLayout(pulses | dict.fromkeys(["fine", "wide"], build.bits + GROUP_BITS + 2))


class Groups(wiring.Component):
    """Only the differences are built for each pixel that is read; the rest exists once."""

    def __init__(self, build: Build) -> None:
        self.config = build
        super().__init__(
            {"i": In(window_stream(build)), "width": In(SIZE_BITS), "o": Out(group_events(build))}
        )

    def elaborate(self, platform: Any) -> Module:
        m, o, step = Module(), self.o, step_clocks(self.config)
        cells = Cells(m, self.config, self.i, self.width)
        usable, rough, sizes = [], [], {"fine": list[Size](), "wide": list[Size]()}
        for pixel in sorted({column % cells.pixels for column in COLUMNS}):
            is_read = looked_up(cells.column(pixel), [n in COLUMNS for n in range(CELL)])
            sampled = self.i.valid & is_read
            window, present = self.i.payload.window[pixel], cells.present[pixel]
            spoilt = Cat(window[n].flag | window[n].extreme for n in METER_PLACES).any()
            usable.append(pulse(m, "usable", sampled & present & cells.in_frame & ~spoilt, step))
            wanted = later(m, "wanted", usable[-1], step)
            for name, (a, b, c, d) in [("fine", FINE_PLACES), ("wide", WIDE_PLACES)]:
                upper = later(m, f"{name}_upper", window[a].pixel - window[b].pixel, step)
                lower = later(m, f"{name}_lower", window[c].pixel - window[d].pixel, step)
                difference = later(m, name, upper - lower, step)
                sizes[name].append(size_of(m, name, difference, wanted))
                if name == "fine":
                    rough.append(pulse(m, "sampled", sampled, step) & (upper != lower))

        # Only a cell with all its windows can be flat.
        whole = (cells.column(cells.pixels - 1) == CELL - 1) & cells.present[-1]
        rough[0] |= pulse(m, "short", cells.ends & ~whole, step)
        ones = [n.bit_count() for n in range(2 ** len(usable))]
        closes, abandons, clears = self._count(
            m,
            arrivals=later(m, "arrivals", looked_up(Cat(usable), ones), step),
            rough=Cat(pulse(m, "rough", bit, step) for bit in rough).any(),
            ends=pulse(m, "ends", cells.ends & cells.in_frame, 2 * step),
        )
        wait = len(usable).bit_length() - 1
        closes, clears = pulse(m, "closes", closes, wait), pulse(m, "clears", clears, wait)
        for name, parts in sizes.items():
            m.d.comb += o[name].eq(sum_sizes(m, name, parts, len(o[name]), closes, clears))
        latency, eol = 2 * step + wait + 3, self.i.valid & self.i.payload.eol
        m.d.comb += [
            o.closed.eq(pulse(m, "closed", pulse(m, "summed", closes) & o.fine.any())),
            o.abandoned.eq(pulse(m, "abandoned", abandons, wait + 2)),
            o.cell_ended.eq(pulse(m, "cell_ended", cells.ends, latency)),
            o.line_ended.eq(pulse(m, "line_ended", eol, latency)),
        ]
        return m

    def _count(self, m: Module, arrivals: Any, rough: Any, ends: Any) -> tuple[Any, Any, Any]:
        """A clock after a cell `ends`: whether it closed a group, abandoned one, or cleared it.

        A restart counts as a flat cell, which clears the sums.
        """
        members = Signal(GROUP_BITS + 1)
        was_rough, begun = Signal(name="was_rough"), Signal(name="begun")
        ended, flat = pulse(m, "ended", ends), Signal(name="flat", init=1)
        clears = flat | ended & members[-1]
        m.d.sync += [
            flat.eq(ends & ~(rough | was_rough)),
            members.eq(ripple_add(all_or_nothing(~clears, members), arrivals)),
            was_rough.eq((was_rough | rough) & ~ends),
        ]
        with m.If(ended):
            m.d.sync += begun.eq(~clears & members.any())
        return clears & ~flat, flat & begun, clears
