"""The two blocks that stall, each by induction."""

from unittest.mock import patch

from amaranth.hdl import Assert, Assume, Cover, Module, Mux, Signal

from knnwave.hdl.buffers import Fifo, SkidBuffer
from knnwave.sim.formal.bench import Bench
from knnwave.sim.formal.properties import InOrder, Insides, claim, free, within

_PAYLOAD_BITS = 10


def skid_buffer() -> Bench:
    m, skid = Module(), SkidBuffer(_PAYLOAD_BITS)
    inner, i, o = Insides(m, skid), skid.i, skid.o
    free(m, i.valid, i.payload, o.ready)
    order = InOrder(m, i, o, capacity=2, latency=0)
    within(m, 1, ~i.ready & (order.inside < 2))

    m.d.comb += Assert(order.inside == o.valid + inner["spare_full"])
    claim(m, Assert, inner["spare_full"], o.valid & ~i.ready)
    order.holds(inner["spare_full"], 1, inner["spare"])
    return Bench(m, 4, cover_depth=8)


def output_fifo(in_flight: int) -> Bench:
    """Its source sends at most `in_flight` beats for each spell without `room`."""
    m, fifo = Module(), Fifo(_PAYLOAD_BITS, in_flight)
    design = fifo.elaborate(None)
    # One more read port lets the induction speak of a stored word.
    peek = design.submodules.words.read_port(domain="comb")
    with patch.object(fifo, "elaborate", lambda platform: design):
        inner, i, o = Insides(m, fifo), fifo.i, fifo.o
    free(m, i.valid, i.payload, o.ready)
    late = Signal(range(in_flight + 1))
    m.d.sync += late.eq(Mux(fifo.room, 0, late + i.valid))
    claim(m, Assume, i.valid & ~fifo.room, late < in_flight)
    order = InOrder(m, i, o, capacity=fifo.depth + 2, latency=Fifo.latency - 1)
    within(m, 1, ~fifo.room & (order.inside == 0))

    stored = (inner["written"] - inner["fetched"])[: len(inner["written"])]
    caught_out = o.valid + inner["caught_valid"]
    fetched_out = caught_out + inner["fetched_valid"]
    m.d.comb += [
        Assert(order.inside == stored + fetched_out),
        Assert((late <= in_flight) & (stored <= fifo.depth // 2 + 1 + late)),
        peek.addr.eq(inner["fetched"] + order.ahead - fetched_out),
    ]
    order.holds(inner["caught_valid"], o.valid, inner["caught"])
    order.holds(inner["fetched_valid"], caught_out, design.submodules.words.read_ports[0].data)
    order.holds(order.ahead >= fetched_out, order.ahead, peek.data)
    if fifo.depth <= 16:
        m.d.comb += Cover(late == in_flight)
    return Bench(m, 6, cover_depth=24)
