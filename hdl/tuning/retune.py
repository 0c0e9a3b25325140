"""Notices from a frame's opening lines that the noise has jumped, and changes σ within the frame.

The tuner raises `pending`, which freezes shrinkage's thresholds, and then changes σ. Shrinkage
counts its own lines, and takes the new thresholds as line number `line` begins.
"""

from amaranth.build import Platform
from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.tuning.details import FINE
from knnwave.golden.model.tuning.retune import (
    LEAD_LINES,
    OPENING_GROUPS,
    SETTLING_CELLS,
)
from knnwave.hdl.kit.addresses import next_address, nth_address
from knnwave.hdl.kit.by_hand import later, plus_one, pulse, since, step_clocks, under
from knnwave.hdl.layouts import RETUNE
from knnwave.hdl.raster.retuning import line_code
from knnwave.hdl.tuning.details import group_events


class Opening(wiring.Component):
    """Once `known`, `noise` is the σ of the frame's opening.

    If `enabled`, and that is a jump from both `usual` and `last`, it asks for a `retune`.
    """

    def __init__(self, build: Build) -> None:
        bits, self._step = noise_bits(build), step_clocks(build)
        super().__init__(
            {"i": In(group_events(build)), "enabled": In(1), "usual": In(bits), "last": In(bits)}
            | {"noise": Out(bits, init=2**bits - 1), "known": Out(1)}
            | {"retune": Out(RETUNE, init={"line": line_code(RETUNE, LEAD_LINES - 1)})}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m, i, line = Module(), self.i, self.retune.line
        groups = Signal(range(OPENING_GROUPS + 1))
        counts = pulse(m, "counts", i.closed & (i.kind == FINE) & i.sum.any() & ~self.known)
        with m.If(counts & ~groups[-1]):
            m.d.sync += groups.eq(plus_one(groups))
        with m.If(counts & later(m, "quieter", under(i.sum, self.noise))):
            m.d.sync += self.noise.eq(i.sum)
        full = groups[-1] | counts & groups[:-1].all()
        m.d.comb += self.known.eq(since(m, "opened", pulse(m, "ended", i.line_ended) & full))

        share = later(m, "share", (self.noise[1:] + self.noise[3:])[: len(self.noise)], self._step)
        over_usual, over_last = (later(m, "over", under(x, share)) for x in (self.usual, self.last))
        jumps = over_usual & over_last
        decides = pulse(m, "decides", self.known, 2)
        m.d.comb += self.retune.pending.eq(since(m, "pending", decides & jumps & self.enabled))

        cells = Signal(SETTLING_CELLS.bit_length())
        settled = cells == nth_address(len(cells), SETTLING_CELLS - 1)
        with m.If(i.cell_ended & self.known & ~settled):
            m.d.sync += cells.eq(next_address(cells))
        stopped = since(m, "stopped", i.line_ended & settled)
        with m.If(i.line_ended & ~stopped):
            m.d.sync += line.eq(next_address(line))
        return m
