"""Measures one channel's Gaussian noise, at two scales, from its groups."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.tuning.cells import cells_in
from knnwave.golden.model.tuning.groups import GROUP_BITS, STEP
from knnwave.golden.model.tuning.meter import group_histogram
from knnwave.hdl.tuning.groups import group_events
from knnwave.hdl.tuning.quantile import QuietLevels
from knnwave.hdl.tuning.state import later, pulse, saturated, since


class NoiseMeter(wiring.Component):
    """When `scan` has been high for `scan_clocks`, `noise` and `scales` are right if `valid`.

    `textured` says that the frame had any group at all. All of them hold until a restart.
    """

    def __init__(self, build: Build) -> None:
        self.config = build
        max_groups = -(-build.max_width // STEP) * build.max_height >> GROUP_BITS
        self.quiet = QuietLevels(group_histogram(build), max_groups)
        self.scan_clocks = self.quiet.scan_clocks + 8
        super().__init__(
            {"i": In(group_events(build)), "scan": In(1)}
            | {"noise": Out(ArrayLayout(noise_bits(build), build.levels))}
            | {"scales": Out(self.quiet.levels.shape()), "valid": Out(1), "textured": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, i = Module(), self.i
        m.submodules.quiet = quiet = self.quiet
        second = pulse(m, "second", i.closed, 2)
        m.d.sync += [
            quiet.add.eq(i.closed | second),
            quiet.index.eq(second),
            quiet.sum.eq(saturated(Mux(second, i.wide, i.fine), len(quiet.sum))),
        ]
        # Groups closed, less twice those abandoned; it takes two cells to abandon one.
        cells = cells_in(self.config.max_width) * self.config.max_height
        balance = Signal(signed(cells.bit_length() + 1))
        with m.If(i.closed | i.abandoned):
            m.d.sync += balance.eq(balance + Cat(i.closed, i.abandoned).as_signed())
        m.d.comb += [
            quiet.scan.eq(self.scan),
            self.scales.eq(quiet.levels),
            self.valid.eq(quiet.enough & ~balance[-1]),
            self.textured.eq(since(m, "textured", i.closed)),
        ]
        self._level_noise(m, *quiet.levels)
        return m

    def _level_noise(self, m: Module, fine: Any, wide: Any) -> None:
        """Adds a correction to `fine`: for the finest level and for the others, by turns."""
        gap = later(m, "gap", wide - fine)
        excess = later(m, "excess", (gap - fine[1:])[: len(gap) + 1].as_signed())
        fading = later(m, "fading", ~(gap + excess)[-1])
        coarse = Signal()
        m.d.sync += coarse.eq(~coarse)
        correlated = Mux(coarse, excess << 2, excess << 1)
        correction = Mux(excess[-1], Mux(fading, excess, ~gap), correlated)
        correction = later(m, "correction", Mux(gap[-1], 0, correction)[: len(fine) + 2])
        carry = later(m, "carry", ~gap[-1] & excess[-1] & ~fading)
        total = (Cat(1, fine) + Cat(carry, correction))[1 : 1 + len(correction)]
        for level, noise in enumerate(self.noise):
            with m.If(coarse == (level == 0)):
                m.d.sync += noise.eq(saturated(total, len(noise)))
