"""Notices from a frame's opening lines that the noise has jumped, and changes σ within the frame.

The tuner raises `pending`, which freezes shrinkage's thresholds, and then changes σ. Shrinkage
counts its own lines, and takes the new thresholds as line number `line` begins.
"""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.tuning.retune import (
    LEAD_LINES,
    OPENING_GROUPS,
    OPENING_LINES,
    SETTLING_CELLS,
)
from knnwave.hdl.kit.addresses import next_address, nth_address
from knnwave.hdl.layouts import RETUNE
from knnwave.hdl.raster.retuning import line_code
from knnwave.hdl.tuning.groups import group_events
from knnwave.hdl.tuning.state import later, plus_one, pulse, since, step_clocks, under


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

    def elaborate(self, platform: Any) -> Module:
        m, i, line = Module(), self.i, self.retune.line
        groups = Signal(range(OPENING_GROUPS + 1))
        quieter = later(m, "quieter", under(i.fine, self.noise))
        with m.If(i.closed & ~self.known):
            with m.If(~groups[-1]):
                m.d.sync += groups.eq(plus_one(groups))
            with m.If(quieter):
                m.d.sync += self.noise.eq(i.fine)
        full = groups[-1] | i.closed & groups[:-1].all()
        tall = since(
            m, "tall", i.line_ended & (line == line_code(RETUNE, OPENING_LINES + LEAD_LINES - 3))
        )
        m.d.comb += self.known.eq(since(m, "opened", i.line_ended & full & tall))

        share = later(m, "share", (self.noise[1:] + self.noise[3:])[: len(self.noise)], self._step)
        jumps = later(m, "over_usual", under(self.usual, share)) & later(
            m, "over_last", under(self.last, share)
        )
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
