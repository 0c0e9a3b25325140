"""`SyncCore` as the player sees it."""

from typing import Any

from amaranth.hdl import Cat, Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout

from knnwave.golden.configuration.config import Build, Config
from knnwave.golden.video.signal import MISSING_SHIFT
from knnwave.hdl.core import Core
from knnwave.hdl.interfaces.sync.signals import VIDEO_STATUS
from knnwave.hdl.interfaces.sync.sync_core import SyncCore
from knnwave.hdl.layouts import settings_layout, status_layout
from knnwave.sim.simulators.memory import Conduct, SimulatedMemory
from knnwave.sim.video.player import played_ports

IDLE, RESET, HOLD, JAM = 8, 16, 32, 64
"""More flags for a row that goes in. `IDLE` lowers `ce`, and `JAM` holds the inner core up."""
DAMAGED = 8
"""And for one that comes out."""


class _Jammed(wiring.Component):
    """`core`, but that it takes no beat while `jam` is high, which no signal can make it do."""

    def __init__(self, core: Core, jam: Signal) -> None:
        self._core, self._jam = core, jam
        self.memory, self.memory_pins = core.memory, core.memory_pins
        super().__init__(core.signature)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.jammed = core = self._core
        wiring.connect(m, wiring.flipped(self), core)
        with m.If(self._jam):
            m.d.comb += [core.i.valid.eq(0), self.i.ready.eq(0)]
        return m


class SyncHarness(wiring.Component):
    """The inputs pass through a register, so a row that comes out is what the core shows as it
    is given that row."""

    def __init__(self, build: Build) -> None:
        self.core, self._jam = SyncCore(Config(build)), Signal(name="jam")
        self.core.core = _Jammed(self.core.core, self._jam)
        words = 1 + build.pixels_per_clock * build.channels
        status = StructLayout({"video": VIDEO_STATUS, "core": status_layout(build)})
        self._memory = SimulatedMemory(self.core.core.memory) if self.core.core.memory else None
        ports = played_ports(words, words, settings_layout(build), status)
        super().__init__(ports | (self._memory.ram_ports if self._memory else {}))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        core, row, settings = self.core, Signal.like(self.i), Signal.like(self.settings)
        flags, idle, reset = row[0], Signal(), Signal()
        m.submodules.core = ResetInserter(reset)(core)
        m.d.sync += [row.eq(self.i), settings.eq(self.settings)]
        m.d.comb += [
            Cat(core.i.de, core.i.hsync, core.i.vsync, idle, reset, core.hold, self._jam).eq(flags),
            core.ce.eq(~idle),
            core.i.missing.eq(flags[MISSING_SHIFT:]),
            core.settings.eq(settings),
            self.o[0].eq(Cat(core.o.de, core.o.hsync, core.o.vsync, core.errors.damaged)),
            self.status.video.eq(core.video),
            self.status.core.eq(core.status),
        ]
        if memory := self._memory:
            memory.attach(m, core, self, reset)
            m.d.comb += [memory.conduct.eq(Conduct(pause=0.1).as_bits()), memory.begins.eq(1)]
        for n, sample in enumerate(core.o.samples):
            m.d.comb += [core.i.samples[n].eq(row[1 + n]), self.o[1 + n].eq(sample)]
        return m
