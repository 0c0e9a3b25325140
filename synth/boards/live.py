"""The live design on a ULX3S: its clocks, buttons, LEDs and the GPDI port."""

from typing import Any

from amaranth.hdl import Cat, ClockDomain, ClockSignal, Elaboratable, Instance, Module
from amaranth.lib import io
from amaranth.lib.cdc import ResetSynchronizer

from knnwave.golden.configuration.config import Config
from knnwave.golden.video.live import photograph
from knnwave.golden.video.modes import MODES
from knnwave.hdl.interfaces.sync.signals import REFUSALS
from knnwave.hdl.live.picture import MODE, LivePicture, live_config
from knnwave.hdl.live.scene import Scene
from knnwave.hdl.live.tmds import PAIRS, Serialiser
from knnwave.support.errors import InputError
from knnwave.synth.boards.clocks import ecp5_clocks
from knnwave.synth.boards.design import BoardDesign
from knnwave.synth.boards.table import Board
from knnwave.synth.boards.written import Written

PIXEL_HZ = 74_250_000
_BIT_HZ = PAIRS * PIXEL_HZ
# No one PLL makes the pixel clock exactly from the board's 25 MHz.
_RELAY_HZ = 135_000_000

_BUTTONS = {
    "more_noise": ("button_up", 0),
    "less_noise": ("button_down", 0),
    "more_impulses": ("button_fire", 1),
    "fewer_impulses": ("button_fire", 0),
    "right": ("button_right", 0),
    "left": ("button_left", 0),
}


class LiveTop(Elaboratable):
    """Held in reset until both PLLs lock, and while the power button is down."""

    def __init__(self, picture: LivePicture) -> None:
        self.picture = picture

    def elaborate(self, platform: Any) -> Module:
        m = Module()

        def pin(direction: str, name: str, number: int = 0) -> Any:
            buffer = io.Buffer(direction, platform.request(name, number, dir="-"))
            m.submodules[f"{name}_{number}"] = buffer
            return getattr(buffer, direction)

        m.domains.sync = ClockDomain()
        m.domains.bits = ClockDomain(reset_less=True)
        m.domains.relay = relay = ClockDomain(reset_less=True)
        oscillator, source_hz = pin("i", platform.default_clk), platform.default_clk_frequency
        locked = ecp5_clocks(m, "relay_pll", oscillator, round(source_hz), {"relay": _RELAY_HZ})
        clocks = {"sync": PIXEL_HZ, "bits": _BIT_HZ}
        locked &= ecp5_clocks(m, "pixel_pll", relay.clk, _RELAY_HZ, clocks, reset=~locked)
        m.submodules.reset = ResetSynchronizer(~locked | pin("i", "button_pwr"))

        picture, serialiser = self.picture, Serialiser()
        m.submodules.picture = Written(picture, "knnwave_picture")
        m.submodules.serialiser = Written(serialiser, "knnwave_serialiser")
        m.d.comb += [picture.buttons[name].eq(pin("i", *at)) for name, at in _BUTTONS.items()]
        m.d.comb += [
            serialiser.words.eq(picture.words),
            pin("o", "led", 0).eq(Cat(picture.video[name] for name in REFUSALS).any()),
            pin("o", "led", 2).eq(picture.video.filtering),
        ]
        gpdi = platform.request("hdmi", 0, dir="-")
        m.submodules.gpdi = pins = io.Buffer("o", gpdi.d + gpdi.clk)
        # `io.DDRBuffer` would add an enable, on a net too long for this clock.
        for n, pair in enumerate(serialiser.pairs):
            m.submodules[f"gpdi_{n}"] = Instance(
                "ODDRX1F",
                i_SCLK=ClockSignal("bits"),
                i_RST=0,
                i_D0=pair[0],
                i_D1=pair[1],
                o_Q=pins.o[n],
            )
        return m


def live_design(board: Board, config: Config) -> BoardDesign:
    if not board.platform.startswith("ulx3s."):
        raise InputError("the live design needs a GPDI port; use --board ulx3s")
    mode = MODES[MODE]
    config = live_config(Config(board.fitted(config.build), config.run), mode)
    picture = LivePicture(config, mode, Scene(mode, photograph()))
    crossing_ns = Serialiser.crossing_cycles * 1e9 / _BIT_HZ
    clocks_hz, facts = (PIXEL_HZ, _BIT_HZ), {"mode": MODE}
    return BoardDesign(LiveTop(picture), config.build, clocks_hz, facts, crossing_ns=crossing_ns)
