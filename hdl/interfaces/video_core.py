"""The drop-in core: AXI4-Stream Video in and out, and registers or plain pins."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build, Config
from knnwave.hdl.core import Core
from knnwave.hdl.interfaces.clocking import STAGE_DOMAIN, on_own_clock
from knnwave.hdl.interfaces.control import attach_control, control_ports, pin_name
from knnwave.hdl.interfaces.registers import default_settings, register_map
from knnwave.hdl.layouts import settings_const
from knnwave.hdl.memory.port import forward

__all__ = ["VideoCore", "pin_name", "tdata_bits", "tdata_lanes", "tuser_bits"]


def tdata_bits(build: Build) -> int:
    """Samples are packed tightly, and the word is padded to whole bytes."""
    return -(-build.bits * build.channels * build.pixels_per_clock // 8) * 8


def tdata_lanes(build: Build) -> list[int]:
    """A beat's samples in the order that they fill `tdata` from its lowest bit: the leftmost
    pixel first, as G, B, R for RGB, and as Y and then Cb or Cr for 4:2:2."""
    order = [1, 2, 0] if build.layout == "rgb" else range(build.channels)
    return [n * build.channels + c for n in range(build.pixels_per_clock) for c in order]


def tuser_bits(build: Build) -> int:
    """Of the input: the start of frame, and for the `mask` detector a bit a pixel."""
    return 1 + (build.detector == "mask") * build.pixels_per_clock


class VideoCore(wiring.Component):
    """`Core` with the ports of AMD's UG934, on a clock and a synchronous reset of its own.

    `tuser[0]` marks a frame's first beat and `tlast` a line's last. With the `mask` detector, the
    input's `tuser[1 + n]` marks pixel n as missing. The registers reset to `config.run`.

    With `control = "pins"`, each register field that the core uses is a `cfg_` input or a `stat_`
    output, and `clear_errors` clears the sticky ones.
    """

    def __init__(self, config: Config) -> None:
        self.config, build = config, config.build
        self.core = Core(build, stage_domain=STAGE_DOMAIN)
        self.registers = register_map(config)

        ports = {"aclk": In(1), "aresetn": In(1)}
        for prefix, forth, back, user_bits in [
            ("s_axis_video", In, Out, tuser_bits(build)),
            ("m_axis_video", Out, In, 1),
        ]:
            ports[f"{prefix}_tdata"] = forth(tdata_bits(build))
            ports[f"{prefix}_tuser"] = forth(user_bits)
            ports[f"{prefix}_tlast"] = forth(1)
            ports[f"{prefix}_tvalid"] = forth(1)
            ports[f"{prefix}_tready"] = back(1)
        super().__init__(ports | self.core.memory_pins | control_ports(build, self.registers))

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.core = core = self.core
        build, given, result = self.config.build, core.i.payload, core.o.payload
        m.d.comb += [
            Cat(given.samples[n] for n in tdata_lanes(build)).eq(self.s_axis_video_tdata),
            Cat(given.sof, given.missing).eq(self.s_axis_video_tuser),
            given.eol.eq(self.s_axis_video_tlast),
            core.i.valid.eq(self.s_axis_video_tvalid),
            self.s_axis_video_tready.eq(core.i.ready),
            self.m_axis_video_tdata.eq(Cat(result.samples[n] for n in tdata_lanes(build))),
            self.m_axis_video_tuser.eq(result.sof),
            self.m_axis_video_tlast.eq(result.eol),
            self.m_axis_video_tvalid.eq(core.o.valid),
            core.o.ready.eq(self.m_axis_video_tready),
        ]
        # A setting that has no pin rests at its configured value.
        m.d.comb += core.settings.eq(settings_const(build, default_settings(self.config)))
        forward(m, core.memory_pins, self, core)
        attach_control(m, self, build, self.registers, core)
        return on_own_clock(m, self.aclk, self.aresetn)
