"""Measures one channel's Gaussian noise, at two scales, from its groups."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.tuning.cells import cells_in
from knnwave.golden.model.tuning.groups import COLUMNS, GROUP_BITS
from knnwave.golden.model.tuning.meter import group_histogram
from knnwave.hdl.tuning.groups import group_events
from knnwave.hdl.tuning.levels import LevelNoise
from knnwave.hdl.tuning.quantile import QuietLevels
from knnwave.hdl.tuning.state import load_saturated, pulse, saturating, since, step_clocks


class NoiseMeter(wiring.Component):
    """When `scan` has been high for `scan_clocks`, `noise` and `scales` are right if `valid`.

    `textured` says that the frame had any group at all. All of them hold until a restart.
    """

    def __init__(self, build: Build) -> None:
        self._cells = cells_in(build.max_width) * build.max_height
        max_groups = self._cells * len(COLUMNS) >> GROUP_BITS
        self.quiet = QuietLevels(group_histogram(build), max_groups, step_clocks(build))
        self.levels = LevelNoise(build, len(self.quiet.levels[0]))
        self.scan_clocks = self.quiet.scan_clocks + self.levels.clocks
        super().__init__(
            {"i": In(group_events(build)), "scan": In(1)}
            | {"noise": Out(ArrayLayout(noise_bits(build), build.levels))}
            | {"scales": Out(self.quiet.levels.shape()), "valid": Out(1), "textured": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, i = Module(), self.i
        m.submodules.quiet = quiet = self.quiet
        m.submodules.levels = levels = self.levels
        second = pulse(m, "second", i.closed, 2)
        m.d.sync += [quiet.add.eq(i.closed | second), quiet.index.eq(second)]
        limited = saturating("limited", len(quiet.sum))
        m.d.comb += quiet.sum.eq(limited)
        load_saturated(m, limited, Mux(second, i.wide, i.fine))
        # Groups closed, less twice those abandoned; it takes two cells to abandon one.
        balance = Signal(signed(self._cells.bit_length() + 1))
        with m.If(i.closed | i.abandoned):
            m.d.sync += balance.eq(balance + Cat(i.closed, i.abandoned).as_signed())
        m.d.comb += [
            quiet.scan.eq(self.scan),
            self.scales.eq(quiet.levels),
            Cat(levels.fine, levels.wide).eq(quiet.levels),
            levels.start.eq(quiet.done),
            self.noise.eq(levels.noise),
            self.valid.eq(pulse(m, "is_valid", quiet.enough & ~balance[-1])),
            self.textured.eq(since(m, "textured", i.closed)),
        ]
        return m
