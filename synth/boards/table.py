"""The boards. To add one that amaranth-boards knows, add a row."""

from dataclasses import dataclass, replace
from importlib import import_module

from amaranth.build import Attrs, Platform, Resource

from knnwave.golden.configuration.config import Build
from knnwave.support.errors import ToolError, install_advice, unknown_name


@dataclass(frozen=True, kw_only=True)
class Board:
    platform: str
    """Its module and class in amaranth-boards, with a `uart`, a `button` and two `led`s."""
    family: str
    preset: str
    clock_hz: int
    """What the PLL makes, and so what timing must meet."""
    loader: str
    """Its name in `openFPGALoader --list-boards`."""
    top_baud: int | None = None
    """The fastest rate of its FTDI serial adapter, from which the chip divides the others."""
    held_high: tuple[str, ...] = ()
    """Package pins that every design must drive high."""
    low_voltage: tuple[str, ...] = ()
    """Kinds of resource that lie in a 1.8 V bank, where amaranth-boards says 3.3 V."""
    fault_led: int = 0
    ready_led: int = 1

    def fitted(self, build: Build) -> Build:
        """`build`, planned for this board's chip unless it names a family itself."""
        return replace(build, family=build.family or self.family)

    def open_platform(self) -> Platform:
        module, name = self.platform.split(".")
        try:
            platform = getattr(import_module(f"amaranth_boards.{module}"), name)()
        except ImportError as error:
            raise ToolError(f"amaranth-boards was not found; {install_advice('synth')}") from error
        for key, resource in platform.resources.items():
            if resource.name in self.low_voltage:
                platform.resources[key] = Resource(*key, *resource.ios, Attrs(IO_TYPE="LVCMOS18"))
        return platform


_ULX3S = Board(
    platform="ulx3s.ULX3S_85F_Platform",
    family="ecp5",
    preset="video",
    clock_hz=60_000_000,
    loader="ulx3s",
    top_baud=3_000_000,
    # While wifi_gpio0 is low, the ESP32 may load a bitstream of its own. It is L2 up to
    # v3.1.4, and F1 from v3.1.6.
    held_high=("L2", "F1"),
    ready_led=2,
)

BOARDS = {
    "icebreaker": Board(
        platform="icebreaker.ICEBreakerPlatform",
        family="ice40",
        preset="tiny",
        clock_hz=36_000_000,
        loader="ice40_generic",
        top_baud=12_000_000,
    ),
    "tang-nano-9k": Board(
        platform="tang_nano_9k.TangNano9kPlatform",
        family="gowin",
        preset="tiny",
        clock_hz=54_000_000,
        loader="tangnano9k",
        top_baud=3_000_000,
        low_voltage=("button", "led"),
    ),
    "ulx3s": _ULX3S,
    "ulx3s-12f": replace(_ULX3S, platform="ulx3s.ULX3S_12F_Platform"),
    "ulx3s-25f": replace(_ULX3S, platform="ulx3s.ULX3S_25F_Platform"),
    "ulx3s-45f": replace(_ULX3S, platform="ulx3s.ULX3S_45F_Platform"),
    "ulx3s-85f": _ULX3S,
}


def find_board(name: str) -> Board:
    if name not in BOARDS:
        raise unknown_name("board", name, BOARDS)
    return BOARDS[name]
