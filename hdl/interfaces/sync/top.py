"""The drop-in core for sync signals: flat ports, and registers or plain pins."""

from types import SimpleNamespace

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Config
from knnwave.hdl.interfaces.clocking import STAGE_DOMAIN, on_own_clock
from knnwave.hdl.interfaces.control import attach_control, control_ports
from knnwave.hdl.interfaces.sync.registers import sync_register_map
from knnwave.hdl.interfaces.sync.signals import SYNC
from knnwave.hdl.interfaces.sync.sync_core import SyncCore
from knnwave.hdl.interfaces.video_core import tdata_lanes
from knnwave.hdl.layouts import beat_samples
from knnwave.hdl.memory.port import forward


class SyncTop(wiring.Component):
    """`SyncCore` on a clock and a synchronous reset of its own. Data is packed as `tdata` is,
    without the padding."""

    def __init__(self, config: Config) -> None:
        self.config, build = config, config.build
        self.video = SyncCore(config, stage_domain=STAGE_DOMAIN)
        self.core = self.video.core
        self.registers = sync_register_map(config)
        signals = dict(SYNC.members) | {"data": beat_samples(build).size}
        missing = {"in_missing": In(build.pixels_per_clock)} if build.detector == "mask" else {}
        super().__init__(
            {"aclk": In(1), "aresetn": In(1), "ce": In(1, init=1)}
            | {f"in_{name}": In(bits) for name, bits in signals.items()}
            | missing
            | {f"out_{name}": Out(bits) for name, bits in signals.items()}
            | self.core.memory_pins
            | control_ports(build, self.registers)
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.denoiser = video = self.video
        build, order = self.config.build, tdata_lanes(self.config.build)
        for name in SYNC.members:
            m.d.comb += video.i[name].eq(getattr(self, f"in_{name}"))
            m.d.comb += getattr(self, f"out_{name}").eq(video.o[name])
        m.d.comb += [
            video.ce.eq(self.ce),
            video.i.missing.eq(getattr(self, "in_missing", 0)),
            Cat(video.i.samples[n] for n in order).eq(self.in_data),
            self.out_data.eq(Cat(video.o.samples[n] for n in order)),
        ]
        forward(m, self.core.memory_pins, self, video)
        controlled = video if build.control == "axi-lite" else self._behind_override(m)
        attach_control(m, self, build, self.registers, controlled)
        return on_own_clock(m, self.aclk, self.aresetn)

    def _behind_override(self, m: Module) -> SimpleNamespace:
        """`video`, but that its settings rest at their initial values unless `override` is high."""
        video = self.video
        pins = SimpleNamespace(status=video.status, video=video.video, errors=video.errors)
        pins.settings = Signal.like(video.settings, name="settings")
        pins.hold, pins.override = Signal(name="hold"), Signal(name="override")
        with m.If(pins.override):
            m.d.comb += [video.settings.eq(pins.settings), video.hold.eq(pins.hold)]
        return pins
