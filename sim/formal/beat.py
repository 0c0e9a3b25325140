"""Follows one beat through a block that starts in any state, among any later beats."""

from typing import Any

from amaranth.asserts import AnyConst
from amaranth.hdl import Assert, Assume, Module, Signal

from knnwave.hdl.kit.block import Block
from knnwave.sim.formal.properties import claim, free, past


def follow_beat(m: Module, block: Block) -> tuple[Any, Any]:
    """Give `block` a beat at clock 0. Returns the clock count and that payload."""
    age = Signal(range(block.latency + 2))
    given = Signal.like(block.i.payload, name="given")
    free(m, block.i.valid, block.i.payload)
    m.d.sync += age.eq(age + 1)
    m.d.comb += given.eq(AnyConst(len(given.as_value())))
    claim(m, Assume, age == 0, block.i.valid & (block.i.payload == given))
    if block.interval > 1:
        # What every block may ask of its source.
        rest = Signal(range(block.interval))
        with m.If(block.i.valid):
            m.d.sync += rest.eq(block.interval - 1)
        with m.Elif(rest != 0):
            m.d.sync += rest.eq(rest - 1)
        payload = block.i.payload.as_value()
        claim(m, Assume, rest != 0, ~block.i.valid & (payload == past(m, payload)))
    claim(m, Assert, age == block.latency, block.o.valid)
    return age, given
