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
from knnwave.hdl.layouts import RETUNE
from knnwave.hdl.tuning.groups import group_events
from knnwave.hdl.tuning.state import later, pulse, since


class Opening(wiring.Component):
    """Once `known`, `noise` is the σ of the frame's opening.

    If `enabled`, and that is a jump from both `usual` and `last`, it asks for a `retune`.
    """

    def __init__(self, build: Build) -> None:
        bits = noise_bits(build)
        super().__init__(
            {"i": In(group_events(build)), "enabled": In(1), "usual": In(bits), "last": In(bits)}
            | {"noise": Out(bits, init=2**bits - 1), "known": Out(1)}
            | {"retune": Out(RETUNE, init={"line": LEAD_LINES - 1})}
        )

    def elaborate(self, platform: Any) -> Module:
        m, i, line = Module(), self.i, self.retune.line
        groups = Signal(range(OPENING_GROUPS + 1))
        quieter = later(m, "quieter", i.fine < self.noise)
        with m.If(i.closed & ~self.known):
            with m.If(groups != OPENING_GROUPS):
                m.d.sync += groups.eq(groups + 1)
            with m.If(quieter):
                m.d.sync += self.noise.eq(i.fine)
        full = (groups == OPENING_GROUPS) | i.closed & (groups == OPENING_GROUPS - 1)
        tall = since(m, "tall", i.line_ended & (line == OPENING_LINES + LEAD_LINES - 3))
        m.d.comb += self.known.eq(since(m, "opened", i.line_ended & full & tall))

        share = later(m, "share", (self.noise[1:] + self.noise[3:])[: len(self.noise)])
        jumps = later(m, "over_usual", share > self.usual) & later(
            m, "over_last", share > self.last
        )
        decides = pulse(m, "decides", self.known, 2)
        m.d.comb += self.retune.pending.eq(since(m, "pending", decides & jumps & self.enabled))

        cells = Signal(range(SETTLING_CELLS + 1), init=1)
        settled = cells == SETTLING_CELLS
        with m.If(i.cell_ended & self.known & ~settled):
            m.d.sync += cells.eq(cells + 1)
        stopped = since(m, "stopped", i.line_ended & settled)
        with m.If(i.line_ended & ~stopped):
            m.d.sync += line.eq(line + 1)
        return m
