"""The two blocks that stall: the input's skid buffer and the output's FIFO."""

from amaranth.build import Platform
from amaranth.hdl import Module, Mux, Shape, ShapeLike, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from knnwave.hdl.raster.memory import block_ram


class SkidBuffer(wiring.Component):
    """Registers both directions of a stream, at full rate. In reset, `i.ready` is low."""

    def __init__(self, payload: ShapeLike) -> None:
        super().__init__({"i": In(stream.Signature(payload)), "o": Out(stream.Signature(payload))})

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        spare = Signal.like(self.i.payload, name="spare", reset_less=True)
        shown = Signal.like(self.i.payload, name="shown", reset_less=True)
        spare_full = Signal()
        waiting = spare_full | self.i.valid & self.i.ready
        moves = self.o.ready | ~self.o.valid
        m.d.comb += self.o.payload.eq(shown)
        m.d.sync += [spare_full.eq(waiting & ~moves), self.i.ready.eq(moves | ~waiting)]
        with m.If(self.i.ready):
            m.d.sync += spare.eq(self.i.payload)
        with m.If(moves):
            m.d.sync += [self.o.valid.eq(waiting), shown.eq(Mux(spare_full, spare, self.i.payload))]
        return m


class Fifo(wiring.Component):
    """A FIFO behind a pipeline that cannot stall, so that no clock enable has to reach all of it.

    After `room` falls, it still takes `in_flight` beats. `o` comes straight from registers.
    """

    latency = 4

    @staticmethod
    def depth_for(in_flight: int) -> int:
        # `room` falls at half full, two clocks late.
        return 2 << (in_flight + 2).bit_length()

    def __init__(self, payload: ShapeLike, in_flight: int) -> None:
        self.width = Shape.cast(payload).width
        self.depth = self.depth_for(in_flight)
        super().__init__(
            {
                "i": In(stream.Signature(payload, always_ready=True)),
                "o": Out(stream.Signature(payload)),
                "room": Out(1),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        read_port, write_port = block_ram(m, "words", self.width, self.depth)
        written = Signal(range(self.depth))
        fetched = Signal(range(self.depth))
        level = Signal(range(self.depth))
        fetched_valid = Signal()
        caught_valid = Signal()
        # With no reset and the RAM's own enable, `caught` can be the RAM's output register.
        caught = Signal(self.width, reset_less=True)
        shown = Signal(self.width, reset_less=True)
        moves = self.o.ready | ~self.o.valid
        fetches = moves & (written != fetched)
        m.d.comb += [
            write_port.addr.eq(written),
            write_port.data.eq(self.i.payload),
            write_port.en.eq(self.i.valid),
            read_port.addr.eq(fetched),
            read_port.en.eq(moves),
            self.o.payload.eq(shown),
            self.room.eq(~level[-1]),
        ]
        m.d.sync += level.eq(written - fetched)
        with m.If(self.i.valid):
            m.d.sync += written.eq(written + 1)
        with m.If(fetches):
            m.d.sync += fetched.eq(fetched + 1)
        with m.If(moves):
            m.d.sync += [
                fetched_valid.eq(fetches),
                caught_valid.eq(fetched_valid),
                self.o.valid.eq(caught_valid),
                caught.eq(read_port.data),
            ]
            # A RAM's output is unknown until its first read, and that must not reach `o`.
            with m.If(caught_valid):
                m.d.sync += shown.eq(caught)
        return m
