"""The blocks that stall, frame and answer the bus, each by induction."""

from unittest.mock import patch

from amaranth.hdl import Assert, Assume, Cat, Cover, Module, Mux, Signal

from knnwave.golden.configuration.config import MIN_SIZE, Build, Config
from knnwave.hdl.buffers import Reservoir, SkidBuffer
from knnwave.hdl.interfaces.axi_lite import AXI_LITE, AxiLiteRegisters
from knnwave.hdl.interfaces.registers import register_map
from knnwave.hdl.raster.framer import Framer, Pacing
from knnwave.sim.formal.properties import InOrder, Insides, claim, free, handshake, past, within
from knnwave.sim.formal.sby import Bench

_PAYLOAD_BITS = 10
# The shortest waits that a framer can have, so that a cover reaches the end of a frame.
_BRISK = Pacing(gap=2, flush_lines=1, drain_clocks=2, scan_clocks=2)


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


def reservoir(in_flight: int) -> Bench:
    """Its source sends at most `in_flight` beats for each spell without `room`."""
    m, fifo = Module(), Reservoir(_PAYLOAD_BITS, in_flight)
    design = fifo.elaborate(None)
    # One more read port lets the induction speak of a stored word.
    peek = design.submodules.words.read_port(domain="comb")
    with patch.object(fifo, "elaborate", lambda platform: design):
        inner, i, o = Insides(m, fifo), fifo.i, fifo.o
    free(m, i.valid, i.payload, o.ready)
    late = Signal(range(in_flight + 1))
    m.d.sync += late.eq(Mux(fifo.room, 0, late + i.valid))
    claim(m, Assume, i.valid & ~fifo.room, late < in_flight)
    order = InOrder(m, i, o, capacity=fifo.depth + 2, latency=Reservoir.latency - 1)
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


def framer(build: Build) -> Bench:
    """The input is wholly free. The width moves only as `Framer` allows, and `size_ok` is true
    of it."""
    m, design = Module(), Framer(build, _BRISK)
    inner, o, width = Insides(m, design), design.o, design.width
    free(m, design.i.valid, design.i.payload, design.room, design.size_ok, width, design.height)
    in_range = (width >= MIN_SIZE) & (width <= build.max_width)
    claim(m, Assume, past(m, ~design.idle), width == past(m, width))
    claim(m, Assume, design.size_ok, in_range)

    before, after = Signal.like(width), Signal.like(width)
    ends_line = o.valid & o.payload.eol
    m.d.comb += after.eq(Mux(ends_line, 0, before + o.valid))
    m.d.sync += before.eq(after)
    claim(m, Assert, o.valid, o.payload.eol == (before + 1 == width))
    claim(m, Assert, o.valid & o.payload.eof, o.payload.eol)
    claim(m, Assert, design.idle | design.done, (before == 0) & ~o.valid)

    running, go = inner.in_state("RUN"), inner["go"]
    m.d.comb += Assert(inner["column"] == (after + 2)[: len(width)])
    m.d.comb += Assert(inner["last_column"] == running & (after + 1 == width))
    claim(m, Assert, running, in_range & (before < width))
    claim(m, Assert, ~running, (before == 0) & ~go & ~o.valid)
    claim(m, Assert, ends_line, ~go & (inner["pause"] >= 0))

    errors = design.errors
    m.d.comb += [Cover(errors[name]) for name in ("eol_early", "sof_early", "sof_late", "bad_size")]
    m.d.comb += Cover(o.valid & (before == 1))
    if build.interval == 1:
        m.d.comb += [Cover(errors.eol_late), Cover(ends_line & inner["cut"])]
    return Bench(m, 3, cover_depth=32)


def axi_lite(config: Config) -> Bench:
    """One answer for each request and none unasked, while the core's status changes freely."""
    m, registers = Module(), register_map(config)
    m.submodules.design = bus = AxiLiteRegisters(registers)
    inputs = [name for name, member in AXI_LITE.items() if member.flow == member.flow.In]
    status = [r.pin_name(f) for r in registers for f in r.fields if f.access == "ro"]
    free(m, *(getattr(bus, name) for name in inputs), *bus.raises.values())
    free(m, *(bus.values[name] for name in status))
    handshake(m, Assume, bus.awvalid, bus.awready, Cat(bus.awaddr, bus.awprot))
    handshake(m, Assume, bus.wvalid, bus.wready, Cat(bus.wdata, bus.wstrb))
    handshake(m, Assume, bus.arvalid, bus.arready, Cat(bus.araddr, bus.arprot))
    handshake(m, Assert, bus.bvalid, bus.bready, bus.bresp)
    handshake(m, Assert, bus.rvalid, bus.rready, Cat(bus.rdata, bus.rresp))

    for asked, answering, heard in [
        (bus.awvalid & bus.awready, bus.bvalid, bus.bready),
        (bus.wvalid & bus.wready, bus.bvalid, bus.bready),
        (bus.arvalid & bus.arready, bus.rvalid, bus.rready),
    ]:
        owed = Signal(2)
        m.d.sync += owed.eq(owed + asked - (answering & heard))
        m.d.comb += Assert(owed == answering)
    within(m, 2, bus.awvalid & bus.wvalid & ~bus.bvalid)
    within(m, 2, bus.arvalid & ~bus.rvalid)
    m.d.comb += Assert(Cat(bus.bresp, bus.rresp) == 0)
    return Bench(m, 4, cover_depth=8)
