"""The top module's ports, for the datasheet and the testbench."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from amaranth.hdl import Shape
from amaranth.lib.wiring import Component, In

_SUMMARIES = {
    "aclk": "The one clock.",
    "aresetn": "Synchronous reset, active low. One clock of it is enough.",
    "s_axis_video_tdata": "A beat in.",
    "s_axis_video_tuser": "Bit 0 marks a frame's first beat.",
    "s_axis_video_tlast": "Marks a line's last beat.",
    "m_axis_video_tdata": "A beat out.",
    "m_axis_video_tuser": "Marks a frame's first beat.",
    "m_axis_video_tlast": "Marks a line's last beat.",
    "s_axi_ctrl_awprot": "AXI4-Lite; ignored.",
    "s_axi_ctrl_arprot": "AXI4-Lite; ignored.",
    "irq": "High while an enabled error bit is set.",
    "clear_errors": "Clears the `stat_error_` outputs.",
}
_GROUPS = {
    "m_axi_memory_": "AXI4, to the frame memory.",
    "m_axis_memory_": "AXI4-Stream, to the frame memory.",
    "s_axis_memory_": "AXI4-Stream, from the frame memory.",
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

    @property
    def shown_by(self) -> str | None:
        """For a word to the frame memory, the `valid` without which it may be unknown."""
        found = re.fullmatch(r"(m_axis?_memory_[a-z]+?)(addr|data|last)", self.name)
        return f"{found[1]}valid" if found else None


def _summary(name: str, known: Mapping[str, str]) -> str:
    return known.get(name) or next(t for start, t in _GROUPS.items() if name.startswith(start))


def ports(top: Component, summaries: Mapping[str, str] | None = None) -> list[Port]:
    """`summaries` describe the ports that `VideoCore` lacks."""
    known = _SUMMARIES | dict(summaries or {})
    return [
        Port(
            name,
            port.flow == In,
            Shape.cast(port.shape).width,
            port.init or 0,
            _summary(name, known),
        )
        for name, port in top.signature.members.items()
    ]
