"""The split screen."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.video.live import DIVIDER
from knnwave.hdl.interfaces.sync.ring import Ring
from knnwave.hdl.live import RGB, VIDEO


class Split(wiring.Component):
    """`late`, but with the pixels of `early` to the left of column `split`, and a line between.

    The two carry the same frames, up to `pixels` apart. `split` is read as `late.vsync` changes.
    """

    def __init__(self, width: int, pixels: int) -> None:
        self.width, self.pixels = width, pixels
        super().__init__(
            {"early": In(VIDEO), "late": In(VIDEO), "split": In(range(width + 1)), "o": Out(VIDEO)}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        # Each frame starts with an empty queue, so that a source's fault ends with its frame.
        waiting = Ring(RGB, self.pixels)
        early = Signal(VIDEO)
        new_frame = Signal()
        m.submodules.waiting = ResetInserter(new_frame & self.early.de)(waiting)
        m.d.sync += [
            early.eq(self.early),
            new_frame.eq(~self.early.de & (new_frame | (self.early.vsync != early.vsync))),
        ]
        m.d.comb += [waiting.i.eq(early.samples), waiting.push.eq(early.de)]
        m.d.comb += waiting.pop.eq(self.late.de)

        asked = Signal(VIDEO)
        late = Signal(VIDEO)
        split = Signal.like(self.split, init=self.width // 2)
        column = Signal.like(self.split)
        passed = Signal(1 + DIVIDER)
        m.d.sync += [asked.eq(self.late), late.eq(asked), self.o.eq(late)]
        m.d.sync += column.eq(Mux(asked.de, column + 1, 0))
        m.d.sync += passed.eq(Mux(asked.de, Cat(passed[0] | (column == split), passed), 0))
        with m.If(asked.vsync != late.vsync):
            m.d.sync += split.eq(self.split)
        with m.If(~passed[0]):
            m.d.sync += self.o.samples.eq(waiting.o)
        with m.Elif(~passed[-1]):
            m.d.sync += self.o.samples.eq(-1)
        return m
