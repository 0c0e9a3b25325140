"""A block RAM that is only ever read and written in order."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Value
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from knnwave.hdl.kit.addresses import Order
from knnwave.hdl.kit.by_hand import later
from knnwave.hdl.raster.memory import block_ram

HEAD = StructLayout({"rewinds": 1, "steps": 1, "side": 1})
"""What a user does with a place on the tape, which has two sides. Rewinding wins over a step."""


class Tape(wiring.Component):
    """`read` is the word at the place of two clocks ago, and reading rewinds to `start`. Each step
    of `writing` stores the `word`."""

    def __init__(self, bits: int, places: int) -> None:
        self.order = order = Order(places)
        super().__init__(
            {"reading": In(HEAD), "start": In(order.bits), "place": Out(order.bits)}
            | {"read": Out(bits), "writing": In(HEAD), "word": In(bits)}
        )

    def _move(self, m: Module, place: Value, head: Value, start: Value | int) -> Value:
        with m.If(head.rewinds):
            m.d.sync += place.eq(start)
        with m.Elif(head.steps):
            m.d.sync += place.eq(self.order.after(place))
        return Cat(place, head.side)

    def elaborate(self, platform: Platform | None) -> Module:
        m, written = Module(), self.order.address("written")
        reader, writer = block_ram(m, "words", len(self.word), 2 << self.order.bits)
        m.d.comb += [
            reader.addr.eq(self._move(m, self.place, self.reading, self.start)),
            self.read.eq(later(m, "read", reader.data)),
            writer.addr.eq(self._move(m, written, self.writing, 0)),
            writer.data.eq(self.word),
            writer.en.eq(self.writing.steps),
        ]
        return m
