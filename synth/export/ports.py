"""The top module's ports, for the datasheet and the testbench."""

from dataclasses import dataclass

from amaranth.hdl import Shape
from amaranth.lib.wiring import In

from knnwave.hdl.interfaces.video_core import VideoCore

_SUMMARIES = {
    "aclk": "The one clock.",
    "aresetn": "Synchronous reset, active low. One clock of it is enough.",
    "s_axis_video_tdata": "A pixel in.",
    "s_axis_video_tuser": "Bit 0 marks a frame's first pixel.",
    "s_axis_video_tlast": "Marks a line's last pixel.",
    "m_axis_video_tdata": "A pixel out.",
    "m_axis_video_tuser": "Marks a frame's first pixel.",
    "m_axis_video_tlast": "Marks a line's last pixel.",
    "s_axi_ctrl_awprot": "AXI4-Lite; ignored.",
    "s_axi_ctrl_arprot": "AXI4-Lite; ignored.",
    "irq": "High while an enabled error bit is set.",
    "clear_errors": "Clears the `stat_error_` outputs.",
}
_GROUPS = {
    "s_axis_": "AXI4-Stream handshake.",
    "m_axis_": "AXI4-Stream handshake.",
    "s_axi_ctrl_": "AXI4-Lite.",
    "cfg_": "A setting.",
    "stat_": "Status.",
}


@dataclass(frozen=True)
class Port:
    name: str
    is_input: bool
    width: int
    init: int
    summary: str


def _summary(name: str) -> str:
    return _SUMMARIES.get(name) or next(t for start, t in _GROUPS.items() if name.startswith(start))


def ports(core: VideoCore) -> list[Port]:
    return [
        Port(name, port.flow == In, Shape.cast(port.shape).width, port.init or 0, _summary(name))
        for name, port in core.signature.members.items()
    ]
