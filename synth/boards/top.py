"""The serial core on a board's pins, with its clock, reset and LEDs."""

from typing import Any

from amaranth.hdl import ClockDomain, Elaboratable, Module
from amaranth.lib import io
from amaranth.lib.cdc import ResetSynchronizer

from knnwave.golden.configuration.config import Build
from knnwave.hdl.interfaces.link.serial_core import SerialCore
from knnwave.hdl.interfaces.link.uart import MIN_DIVISOR
from knnwave.support.errors import InputError
from knnwave.synth.boards.clocks import PLLS
from knnwave.synth.boards.table import Board

# The link bears 2.5%, and the host's adapter may use some of that.
_BAUD_TOLERANCE = 0.01


def baud_divisor(clock_hz: int, baud: int) -> int:
    divisor = max(round(clock_hz / baud), MIN_DIVISOR)
    if abs(clock_hz / divisor / baud - 1) > _BAUD_TOLERANCE:
        raise InputError(
            f"a {clock_hz / 1e6:g} MHz clock cannot make {baud} baud; the nearest valid rate is"
            f" {round(clock_hz / divisor)}"
        )
    return divisor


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

        m.submodules.link = link = self.link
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
