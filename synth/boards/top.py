"""The serial core on a board's pins, with its clock, reset and LEDs."""

from typing import Any

from amaranth.hdl import ClockDomain, Elaboratable, Module
from amaranth.lib import io
from amaranth.lib.cdc import ResetSynchronizer

from knnwave.golden.configuration.config import Build
from knnwave.hdl.interfaces.link.serial_core import SerialCore
from knnwave.synth.boards.baud import baud_divisor
from knnwave.synth.boards.clocks import PLLS
from knnwave.synth.boards.design import BoardDesign
from knnwave.synth.boards.table import Board
from knnwave.synth.boards.written import Written


def serial_design(board: Board, build: Build, baud: int) -> BoardDesign:
    divisor, build = baud_divisor(board.clock_hz, baud, board.top_baud), board.fitted(build)
    return BoardDesign(BoardTop(board, build, divisor), build, (board.clock_hz,), {"baud": baud})


class BoardTop(Elaboratable):
    """Held in reset until the PLL locks, and while the first button is down."""

    def __init__(self, board: Board, build: Build, divisor: int) -> None:
        self.board, self.link = board, SerialCore(build, divisor)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        board = self.board

        def pin(name: str, direction: str, port: Any) -> Any:
            m.submodules[name] = buffer = io.Buffer(direction, port)
            return getattr(buffer, direction)

        m.domains.sync = domain = ClockDomain()
        oscillator = platform.request(platform.default_clk, dir="-")
        source_hz = round(platform.default_clk_frequency)
        locked = PLLS[board.family](m, oscillator, source_hz, board.clock_hz)
        pressed = pin("button", "i", platform.request("button", 0, dir="-"))
        m.submodules.reset = ResetSynchronizer(~locked | pressed)

        link = self.link
        m.submodules.link = Written(link, "knnwave_link")
        uart = platform.request("uart", 0, dir="-")
        fault, ready = (
            platform.request("led", index, dir="-") for index in (board.fault_led, board.ready_led)
        )
        m.d.comb += [
            link.rx.eq(pin("rx", "i", uart.rx)),
            pin("tx", "o", uart.tx).eq(link.tx),
            pin("fault_led", "o", fault).eq(link.fault),
            pin("ready_led", "o", ready).eq(~link.busy & ~domain.rst),
        ]
        return m
