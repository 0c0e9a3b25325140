"""`SyncCore` as the player sees it."""

from typing import Any

from amaranth.hdl import Cat, Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout

from knnwave.golden.configuration.config import Build, Config
from knnwave.golden.video.signal import MISSING_SHIFT
from knnwave.hdl.interfaces.sync.signals import VIDEO_STATUS
from knnwave.hdl.interfaces.sync.sync_core import SyncCore
from knnwave.hdl.layouts import settings_layout, status_layout
from knnwave.sim.video.player import played_ports

IDLE, RESET, HOLD = 8, 16, 32
"""More flags for a row that goes in. `IDLE` lowers `ce`."""
DAMAGED = 8
"""And for one that comes out."""


class SyncHarness(wiring.Component):
    """The inputs pass through a register, so a row that comes out is what the core shows as it
    is given that row."""

    def __init__(self, build: Build) -> None:
        self.core = SyncCore(Config(build))
        words = 1 + build.pixels_per_clock * build.channels
        status = StructLayout({"video": VIDEO_STATUS, "core": status_layout(build)})
        super().__init__(played_ports(words, words, settings_layout(build), status))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        core, row, settings = self.core, Signal.like(self.i), Signal.like(self.settings)
        flags, idle, reset = row[0], Signal(), Signal()
        m.submodules.core = ResetInserter(reset)(core)
        m.d.sync += [row.eq(self.i), settings.eq(self.settings)]
        m.d.comb += [
            Cat(core.i.de, core.i.hsync, core.i.vsync, idle, reset, core.hold).eq(flags),
            core.ce.eq(~idle),
            core.i.missing.eq(flags[MISSING_SHIFT:]),
            core.settings.eq(settings),
            self.o[0].eq(Cat(core.o.de, core.o.hsync, core.o.vsync, core.errors.damaged)),
            self.status.video.eq(core.video),
            self.status.core.eq(core.status),
        ]
        for n, sample in enumerate(core.o.samples):
            m.d.comb += [core.i.samples[n].eq(row[1 + n]), self.o[1 + n].eq(sample)]
        return m
