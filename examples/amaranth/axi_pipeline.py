"""`VideoCore` inside an Amaranth design whose other blocks speak AXI4-Stream Video.

python examples/amaranth/axi_pipeline.py > axi_pipeline.v
"""

from typing import Any

from amaranth.back import verilog
from amaranth.hdl import ClockSignal, Module, ResetSignal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave import Config
from knnwave.hdl import VideoCore


class AxiPipeline(wiring.Component):
    """A core with no processor: a switch turns it off, and a lamp shows a faulty stream.

    A `cfg_` pin that nothing drives keeps the configuration's value.
    """

    def __init__(self, width: int, height: int) -> None:
        config = Config.preset("video", max_width=width, max_height=height, control="pins")
        self.core, self.height = VideoCore(config), height
        members = self.core.signature.members
        self.video = {name: members[name] for name in members if "_axis_video_" in name}
        super().__init__(self.video | {"switched_off": In(1), "fault": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self.core
        for name, port in self.video.items():
            outer, inner = getattr(self, name), getattr(core, name)
            m.d.comb += inner.eq(outer) if port.flow == In else outer.eq(inner)
        m.d.comb += [
            core.aclk.eq(ClockSignal()),
            core.aresetn.eq(~ResetSignal()),
            core.cfg_height.eq(self.height),
            core.cfg_control_bypass_impulses.eq(self.switched_off),
            core.cfg_control_bypass_shrinkage.eq(self.switched_off),
            self.fault.eq(core.stat_error_eol_early | core.stat_error_eol_late),
        ]
        return m


if __name__ == "__main__":
    print(verilog.convert(AxiPipeline(640, 480), name="axi_pipeline", emit_src=False))
