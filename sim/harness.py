"""The core as the frame simulators see it: flat ports, and a probe after each stage."""

from typing import Any

from amaranth.hdl import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.core import Core
from knnwave.hdl.layouts import ERRORS, settings_layout, status_layout

TOP = "knnwave_harness"
STAGES = ("flags", "replaced", "output")
"""As in the model's `Stages`."""


class Harness(wiring.Component):
    """Bit n of `seen` says that `stage_n` holds a pixel of `STAGES[n]`, one sample a lane.

    The first two stages also show the junk lines that flush the stages after them; `frame_end`
    marks the last pixel before those. `errors` are sticky.
    """

    def __init__(self, build: Build) -> None:
        self.core = Core(build)
        super().__init__(
            {"i_data": In(64), "i_valid": In(1), "i_ready": Out(1), "o_ready": In(1)}
            | {"settings": In(settings_layout(build).size)}
            | {"status": Out(status_layout(build).size), "errors": Out(ERRORS.size)}
            | {"seen": Out(len(STAGES)), "frame_end": Out(len(STAGES)), "frame_done": Out(1)}
            | {f"stage_{index}": Out(64) for index in range(len(STAGES))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self.core
        found, replaced = core.filter.probes.values()
        m.d.comb += [
            core.i.payload.eq(self.i_data),
            core.i.valid.eq(self.i_valid),
            core.o.ready.eq(self.o_ready),
            core.settings.eq(self.settings),
            self.i_ready.eq(core.i.ready),
            self.status.eq(core.status),
            self.seen.eq(Cat(found.valid, replaced.valid, core.o.valid & core.o.ready)),
            self.frame_end.eq(Cat(found.payload.eof, replaced.payload.eof)),
            self.frame_done.eq(~core.status.busy),
            self.stage_0.eq(found.payload.samples),
            self.stage_1.eq(replaced.payload.samples),
            self.stage_2.eq(core.o.payload),
        ]
        m.d.sync += self.errors.eq(self.errors | core.errors.as_value())
        return m
