"""Turns the buttons into the noise's levels and the place of the split."""

from amaranth.build import Platform
from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.video.live import BUTTONS, SPLIT_STEP, TOP_LEVEL, Knobs

HELD = StructLayout(dict.fromkeys(BUTTONS, 1))


class KnobPanel(wiring.Component):
    """A knob moves one step as `vsync` rises, while its button is held; so bouncing is harmless.

    `buttons` need not be synchronous.
    """

    def __init__(self, width: int) -> None:
        self.width, start = width, Knobs(width // 2)
        super().__init__(
            {"buttons": In(HELD), "vsync": In(1)}
            | {"split": Out(range(width + 1), init=start.split)}
            | {"noise": Out(range(TOP_LEVEL + 1), init=start.noise)}
            | {"impulses": Out(range(TOP_LEVEL + 1), init=start.impulses)}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        held = Signal(HELD)
        vsync = Signal()
        m.submodules.buttons = FFSynchronizer(self.buttons.as_value(), held.as_value())
        m.d.sync += vsync.eq(self.vsync)
        with m.If(self.vsync & ~vsync):
            for knob, up, down, top, step in [
                (self.split, held.right, held.left, self.width, SPLIT_STEP),
                (self.noise, held.more_noise, held.less_noise, TOP_LEVEL, 1),
                (self.impulses, held.more_impulses, held.fewer_impulses, TOP_LEVEL, 1),
            ]:
                with m.If(up & ~down & (knob <= top - step)):
                    m.d.sync += knob.eq(knob + step)
                with m.If(down & ~up & (knob >= step)):
                    m.d.sync += knob.eq(knob - step)
        return m
