"""A queue for a reader that knows when it will want each word."""

from amaranth.build import Platform
from amaranth.hdl import Module, Shape, ShapeLike, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.hdl.raster.memory import block_ram


class Ring(wiring.Component):
    """Holds `words` or more. `o` is the word that was first in line `latency` ticks ago.

    The reader moves on clocks with `ce` high, and the writer on any. `Fifo` will not do
    here: it keeps the pauses between the first words that it is given.
    """

    latency = 2

    def __init__(self, layout: ShapeLike, words: int) -> None:
        self.width = Shape.cast(layout).width
        # `room` falls at three quarters, a few words late.
        self.depth = max(1 << (words * 4 // 3).bit_length(), 32)
        super().__init__(
            {"i": In(layout), "push": In(1), "room": Out(1)}
            | {"o": Out(layout), "pop": In(1), "empty": Out(1), "ce": In(1, init=1)}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        read_port, write_port = block_ram(m, "words", self.width, self.depth)
        written, fetched, level = (
            Signal(range(self.depth), name=name) for name in ("written", "fetched", "level")
        )
        # With no reset and the RAM's own enable, this can be the RAM's output register.
        caught = Signal(self.width, reset_less=True)
        m.d.comb += [
            write_port.addr.eq(written),
            write_port.data.eq(self.i),
            write_port.en.eq(self.push),
            read_port.addr.eq(fetched),
            read_port.en.eq(self.ce),
            self.o.eq(caught),
            self.empty.eq(written == fetched),
            self.room.eq(~level[-2:].all()),
        ]
        m.d.sync += level.eq(written - fetched)
        with m.If(self.push):
            m.d.sync += written.eq(written + 1)
        with m.If(self.ce):
            m.d.sync += caught.eq(read_port.data)
            with m.If(self.pop):
                m.d.sync += fetched.eq(fetched + 1)
        return m
