"""What a bitstream holds, and the pins that every design on a board must drive."""

from dataclasses import dataclass, field
from typing import Any

from amaranth.build import Attrs, Pins, Resource
from amaranth.hdl import Elaboratable, Module
from amaranth.lib import io

from knnwave.golden.configuration.config import Build
from knnwave.synth.boards.table import Board


@dataclass(frozen=True)
class BoardDesign:
    top: Any
    """It requests its own pins from the platform, and makes its own clock domains."""
    build: Build
    clocks_hz: tuple[int, ...]
    """Each clock that has logic on it, the core's first. Timing must meet them all."""
    facts: dict[str, Any] = field(default_factory=dict)
    """More keys for the report."""
    crossing_ns: float | None = None
    """The most that a path from one clock to another may take, which nextpnr does not check."""


class OnBoard(Elaboratable):
    """`top`, beside the pins that `board` needs held high."""

    def __init__(self, board: Board, top: Any) -> None:
        self.board, self.top = board, top

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.top = self.top
        if self.board.held_high:
            pins = Pins(" ".join(self.board.held_high), dir="o")
            weak = Attrs(IO_TYPE="LVCMOS33", DRIVE="4")
            platform.add_resources([Resource("held_high", 0, pins, weak)])
            m.submodules.held_high = held = io.Buffer("o", platform.request("held_high", dir="-"))
            m.d.comb += held.o.eq(-1)
        return m
