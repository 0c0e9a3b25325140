"""The frame memory keeps the rules of AXI, and stays inside its buffer.

    packets:  whatever frames come, the port is used as it asks, and no packet outgrows its buffer
    writes:   the port writes such a packet in legal bursts, from the buffer's start
    reads:    it reads no more than it wrote, nor more than the read queue has room for

The last two are inductions on the port at its full size. The proof of the FIFO does the rest.
"""

from amaranth.hdl import Assert, Assume, Cat, Cover, Module, Mux, Signal, Value

from knnwave.golden.configuration.config import Build
from knnwave.hdl.memory.axi import AxiPort
from knnwave.hdl.memory.frame_memory import FrameMemory
from knnwave.hdl.memory.plan import Plan
from knnwave.sim.formal.bench import Bench
from knnwave.sim.formal.properties import Insides, claim, free, handshake, past, within

_SMALL = Plan(
    beat_bits=4,
    word_bits=8,
    burst=2,
    depth=16,
    reserve=1,
    pages_bits=2,
    address_bits=4,
    page_bits=2,
    patience_bits=1,
)


def _count(m: Module, bits: int, up: Value, *, down: Value = 0, clear: Value = 0) -> Signal:
    count = Signal(bits)
    m.d.sync += count.eq(Mux(clear, 0, count + up - down))
    return count


def packets() -> Bench:
    """Every input is free, but that a frame's settings hold and it has no more beats than its
    `size`. So are the queues' levels, and all that the port answers."""
    m, plan = Module(), _SMALL
    design = FrameMemory(plan, "axi", size_bits=4)
    port, writes, store, busy = design.port, design.writes, design.store, design.busy
    port.elaborate = lambda platform: Module()
    inner = Insides(m, design)
    free(m, design.ask.valid, design.ask.payload, store.valid, store.payload.eof, busy)
    free(m, design.size, design.base, design.pages, design.enabled, design.waits)
    free(m, design.intact, design.cleared, design.forget)
    free(m, port.stored, port.reading, port.fetched, port.fault, port.valid, port.words.ready)

    was_busy = past(m, busy)
    settings = Cat(design.size, design.base, design.pages)
    claim(m, Assume, busy | was_busy, settings == past(m, settings))
    claim(m, Assume, past(m, was_busy & ~busy), ~busy)
    claim(m, Assume, busy, design.size.any())
    beats = _count(m, len(design.size), writes.valid & writes.filling, clear=~writes.filling)
    base, pages, size = (Signal.like(x) for x in (design.base, design.pages, design.size))
    with m.If(writes.open):
        m.d.sync += [base.eq(design.base), pages.eq(design.pages), size.eq(design.size)]
    claim(m, Assume, writes.valid & writes.filling & (beats + 1 == size), store.payload.eof)

    word = inner["writes.words.i__valid"]
    last = word & inner["writes.words.i__payload"][-1]
    opened, closed = Signal(), Signal()
    m.d.sync += [
        opened.eq(port.open | opened & ~port.stored),
        closed.eq(last | closed & ~port.stored),
    ]
    claim(m, Assume, port.stored, closed)
    words = _count(m, 4, word, clear=port.open)
    claim(m, Assert, port.open, ~opened & (port.base == base) & past(m, past(m, design.enabled)))
    claim(m, Assert, word, opened & ~closed)
    m.d.comb += Assert(port.burst == (word & (words % plan.burst == plan.burst - 1)))
    claim(m, Assert, last, port.burst)
    claim(m, Assert, word, words < pages.shift_left(plan.page_bits))
    claim(m, Assert, word, words // plan.burst * plan.per_burst < size)
    ever = Signal()
    m.d.sync += ever.eq(ever | port.open)
    claim(m, Assert, port.rewind, ever & ~opened & ~port.open & ~port.fetching)
    claim(m, Assert, port.rewind, ~past(m, port.reading) & (port.base == base))
    claim(m, Assert, port.fetching, past(m, port.fetching | port.rewind))
    m.d.comb += [Cover(writes.overrun), Cover(port.fetching & port.open)]
    return Bench(m, cover_depth=40, engine="abc")


def _port(build: Build) -> tuple[Module, AxiPort, Insides]:
    m, port = Module(), AxiPort(FrameMemory.plan_for(build))
    inner = Insides(m, port)
    inputs = (path for path, pin, _ in port.signature.flatten(port) if pin.flow == pin.flow.In)
    for path in inputs:
        free(m, getattr(port.words, path[1]) if path[0] == "words" else getattr(port, path[0]))
    return m, port, inner


def _requests(
    m: Module, port: AxiPort, inner: Insides, channel: str, start: Value
) -> tuple[Signal, Signal]:
    """Requests are legal, and follow one another from the base at `start`. Gives how many have been
    made since, and how many of those have been taken."""
    plan, pin = port.plan, lambda name: getattr(port.bus, channel + name)
    asks, taken, moved = (inner[f"{channel}_{name}"] for name in ("asks", "taken", "moved"))
    valid, address = pin("valid"), pin("addr")
    request = Cat(pin(name) for name in ("addr", "id", "len", "size", "burst", "cache", "prot"))
    handshake(m, Assert, valid, pin("ready"), request)
    size = (pin("len") + 1) << pin("size")
    m.d.comb += Assert((pin("burst") == 1) & (pin("len") < 16) & (size == plan.burst_bytes))
    m.d.comb += Assert(address[: plan.page_bits] + size <= 1 << plan.page_bits)

    base, started = Signal(plan.address_bits), Signal()
    with m.If(start):
        m.d.sync += [base.eq(port.base.shift_left(plan.page_bits)), started.eq(1)]
    made = _count(m, plan.length_bits, asks, clear=start)
    granted = _count(m, plan.length_bits, valid & pin("ready"), clear=start)
    place = base + (granted - taken).shift_left(plan.burst_bits)
    claim(m, Assert, started, address == place[: plan.address_bits])
    claim(m, Assert, ~started, ~Cat(asks, valid, taken, made).any())
    claim(m, Assert, taken, granted != 0)
    m.d.comb += [Assert(made == granted + valid), Assert(asks + valid + taken + moved <= 1)]
    return made, granted


def axi_writes(build: Build) -> Bench:
    m, port, inner = _port(build)
    plan, bus, words, bits = port.plan, port.bus, port.words, port.plan.length_bits
    opened, complete = Signal(), Signal()
    claim(m, Assume, port.open, ~opened)
    announced = _count(m, bits, port.burst, clear=port.open)
    made, granted = _requests(m, port, inner, "aw", port.open)
    sends = bus.wvalid & bus.wready
    sent = _count(m, bits, sends & bus.wlast, clear=port.open)
    index = _count(m, plan.burst.bit_length() - 1, sends)
    answered = _count(m, bits, bus.bvalid & bus.bready, clear=port.open)
    m.d.sync += [
        opened.eq(port.open | opened & ~port.stored),
        complete.eq(sends & words.payload.last | complete & ~port.stored),
    ]

    # The queue holds what it has announced, and a slave answers only what it has had whole.
    is_last = (index == plan.burst - 1) & (sent + 1 == announced) & ~port.burst
    claim(m, Assume, port.burst, opened & ~complete & ~announced.all())
    claim(m, Assume, port.burst, announced - sent < plan.depth // plan.burst)
    claim(m, Assume, words.valid & words.payload.last, is_last)
    handshake(m, Assume, words.valid, words.ready, words.payload)
    claim(m, Assume, bus.bvalid, (answered < granted) & (answered < sent))

    handshake(m, Assert, bus.wvalid, bus.wready, Cat(bus.wdata, bus.wstrb, bus.wlast))
    m.d.comb += [
        Assert(bus.wlast == (index == plan.burst - 1)),
        Assert(sends == (words.valid & words.ready)),
        Assert((sent <= made) & (made <= announced) & (answered <= granted) & (answered <= sent)),
    ]
    # Data is offered with its address, whatever `awready` is.
    claim(m, Assert, words.valid, bus.wvalid == (sent < made))
    claim(m, Assert, port.stored, complete & (answered == announced))
    within(m, 3, complete & (answered == announced))

    waiting, sending, owed = (inner[name] for name in ("waiting", "sending", "writes_owed"))
    most = plan.depth // plan.burst
    m.d.comb += [
        Assert((waiting == announced - made) & (announced - sent <= most)),
        Assert((sending != 0b10) & (sending[0] + sending[1] == made - sent)),
        Assert((owed == made - answered + inner["writes_answered"]) & (owed <= most)),
        Assert(inner["index"] == index),
        Assert(complete == inner["closed"] + port.stored),
    ]
    claim(m, Assert, index != 0, sent < made)
    claim(m, Assert, complete, opened & (sent == announced))
    claim(m, Assert, ~opened, (answered == announced) & ~inner["writes_answered"])
    return Bench(m, 5, cover_depth=12)


def axi_reads(build: Build) -> Bench:
    m, port, inner = _port(build)
    plan, bus, bits = port.plan, port.bus, port.plan.length_bits
    made, granted = _requests(m, port, inner, "ar", port.rewind)
    answered = _count(m, bits, bus.rvalid & bus.rready & bus.rlast, clear=port.rewind)
    freed = _count(m, bits, port.freed & port.fetching, clear=port.rewind)

    # The proof of the writes leaves `awaddr` so many bursts beyond the base.
    written = Signal(bits)
    with m.If(port.rewind):
        beyond = bus.awaddr - port.base.shift_left(plan.page_bits)
        m.d.sync += written.eq(beyond[plan.burst_bits :])
    claim(m, Assume, port.rewind, ~port.fetching & ~port.reading)
    claim(m, Assume, port.fetching, past(m, port.fetching | port.rewind))
    claim(m, Assume, port.freed & port.fetching, freed < answered)
    claim(m, Assume, bus.rvalid, answered < granted)

    most, owed = plan.depth // plan.burst, inner["reads_owed"]
    m.d.comb += [
        Assert((freed <= answered) & (answered <= granted) & (made <= written)),
        Assert(made - freed <= most),
        Assert((owed == made - answered + inner["reads_answered"]) & (owed <= most + 1)),
    ]
    claim(m, Assert, answered != made, port.reading)
    claim(m, Assert, port.fetched & port.fetching, answered == written)
    end = (bus.araddr[plan.burst_bits :] + written - granted + inner["ar_taken"])[:bits]
    claim(m, Assert, port.fetching, (inner["held"] == made - freed) & (inner["end"] == end))
    m.d.comb += Cover(owed == 2)
    return Bench(m, 5, cover_depth=16)
