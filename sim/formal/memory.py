"""The frame memory shows no old picture, keeps the rules of AXI, and stays inside its buffer.

    history:  it is believed only if it is the last frame's, and whole
    packets:  whatever frames come, the port is used as it asks, and no packet outgrows its buffer
    writes:   the port writes such a packet in legal bursts, from the buffer's start
    reads:    it reads no more than it wrote, nor more than the read queue has room for

The last two are inductions on the port at its full size. The proof of the FIFO does the rest.
"""

from dataclasses import replace
from unittest.mock import patch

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


def _flag(m: Module, rises: Value, falls: Value) -> Signal:
    flag = Signal()
    m.d.sync += flag.eq((flag | rises) & ~Value.cast(falls))
    return flag


def _any_frames(plan: Plan, kind: str, size_bits: int) -> tuple[Module, FrameMemory, Insides]:
    """Every input is free, and so is all that the port answers, but a frame's settings hold."""
    m, design = Module(), FrameMemory(plan, kind, size_bits)
    port, store, busy = design.port, design.store, design.busy
    with (
        patch.object(port, "elaborate", lambda platform: Module()),
        patch.object(design.writes.words, "elaborate", lambda platform: Module()),
    ):
        inner = Insides(m, design)
    free(m, design.ask.valid, design.ask.payload, store.valid, store.payload.eof, busy)
    free(m, design.enabled, design.waits, design.intact, design.cleared, design.forget)
    free(m, port.stored, port.reading, port.fetched, port.fault, port.valid, port.words.ready)
    was_busy, settings = past(m, busy), Cat(design.size, design.base, design.pages)
    free(m, settings)
    claim(m, Assume, busy, settings == past(m, settings))
    claim(m, Assume, past(m, was_busy & ~busy), ~busy)
    queued = design.writes.words.i
    claim(m, Assume, port.stored, _flag(m, queued.valid & queued.payload.last, port.stored))
    return m, design, inner


def write_queue() -> Bench:
    """With no limit to a packet."""
    plan = replace(_SMALL, beat_bits=8, pages_bits=0)
    m, design, inner = _any_frames(plan, "streams", size_bits=1)
    held, offered = inner["writes.level"] - inner["writes.left"], design.writes.words.o.valid
    free(m, offered)
    claim(m, Assume, offered, held > 0)
    claim(m, Assume, design.port.stored, held == 0)
    m.d.comb += [
        Assert(inner["writes.level"] < plan.depth),
        Cover(design.late & design.writes.full),
    ]
    return Bench(m, cover_depth=40, engine="abc")


def history() -> Bench:
    """A frame may be cut short or given up at any time, and junk follows until it is cleared."""
    m, design, _ = _any_frames(replace(_SMALL, pages_bits=0), "axi", size_bits=1)
    ask, store, busy, writes = design.ask, design.store, design.busy, design.writes
    was_busy, age = past(m, busy), Signal(3)
    began, ended = busy & ~was_busy, was_busy & ~busy
    stale = Signal(init=1)
    m.d.sync += [stale.eq((stale | ended) & ~design.cleared), age.eq(Mux(busy, Cat(1, age), 0))]
    claim(m, Assume, ~stale & ~age[-1], ~ask.valid & ~store.valid)
    all_asked = _flag(m, ask.valid & ~stale & ask.payload.eof, ~busy)
    all_stored = _flag(m, store.valid & ~stale & store.payload.eof, ~busy)
    stores = store.valid & ~stale & ~all_stored
    claim(m, Assume, stores & store.payload.eof, past(m, past(m, all_asked)) & all_asked)
    claim(m, Assume, design.intact, busy & all_stored)
    was_intact = past(m, design.intact)
    claim(m, Assume, was_intact, ~busy)

    settings = Cat(design.size, design.base)
    settings_before = past(m, settings)
    lost = _flag(m, stores & ~writes.filling, ~busy)
    last_whole, last_settings = Signal(), Signal.like(settings)
    with m.If(ended):
        m.d.sync += last_whole.eq(was_intact & ~lost)
        m.d.sync += last_settings.eq(settings_before)
    lapsing, lapsed = Signal(), Signal()
    m.d.sync += lapsing.eq(design.forget | lapsing & ~began)
    with m.If(began):
        m.d.sync += lapsed.eq(lapsing)
    # Of the packet that is being written, and then of the one that is being read.
    spoilt = _flag(m, design.port.fault, writes.open)
    unsound = Signal()
    m.d.sync += unsound.eq(design.port.fault | Mux(design.port.rewind, spoilt, unsound))
    missed = _flag(m, design.reads.asked & ~(design.reads.there & design.reads.trust), ~busy)

    believed = design.reads.asked & design.reads.there & design.reads.trust & busy
    claim(m, Assert, believed, last_whole & (last_settings == settings))
    claim(m, Assert, believed, ~lapsed & ~unsound & ~missed)
    m.d.comb += Cover(believed)
    return Bench(m, cover_depth=60, engine="abc")


def packets() -> Bench:
    """A frame has no more beats than its `size`."""
    plan = _SMALL
    m, design, _ = _any_frames(plan, "axi", size_bits=4)
    port, writes, store = design.port, design.writes, design.store
    claim(m, Assume, design.busy, design.size.any())
    beats = _count(m, len(design.size), writes.valid & writes.filling, clear=~writes.filling)
    base, pages, size = (Signal.like(x) for x in (design.base, design.pages, design.size))
    with m.If(writes.open):
        m.d.sync += [base.eq(design.base), pages.eq(design.pages), size.eq(design.size)]
    claim(m, Assume, writes.valid & writes.filling & (beats + 1 == size), store.payload.eof)

    word = writes.words.i.valid
    last = word & writes.words.i.payload.last
    opened, closed = _flag(m, port.open, port.stored), _flag(m, last, port.stored)
    words = _count(m, 4, word, clear=port.open)
    claim(m, Assert, port.open, ~opened & (port.base == base) & past(m, past(m, design.enabled)))
    claim(m, Assert, word, opened & ~closed)
    m.d.comb += Assert(port.burst == (word & (words % plan.burst == plan.burst - 1)))
    claim(m, Assert, last, port.burst)
    claim(m, Assert, word, words < pages.shift_left(plan.page_bits))
    claim(m, Assert, word, words // plan.burst * plan.per_burst < size)
    ever = _flag(m, port.open, 0)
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
) -> tuple[Signal, Signal, Signal]:
    """Requests are legal, and follow one another from the base at `start`. Gives whether there has
    been one, how many have been made since, and how many of those have been taken."""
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
    return started, made, granted


def axi_writes(build: Build) -> Bench:
    m, port, inner = _port(build)
    plan, bus, words, bits = port.plan, port.bus, port.words, port.plan.length_bits
    opened, complete = Signal(), Signal()
    claim(m, Assume, port.open, ~opened)
    announced = _count(m, bits, port.burst, clear=port.open)
    started, made, granted = _requests(m, port, inner, "aw", port.open)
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
    claim(m, Assert, ~started, ~opened & (announced == 0))
    claim(m, Assert, index != 0, sent < made)
    claim(m, Assert, complete, opened & (sent == announced))
    claim(m, Assert, ~opened, (answered == announced) & ~inner["writes_answered"])
    return Bench(m, 5, cover_depth=12)


def axi_reads(build: Build) -> Bench:
    m, port, inner = _port(build)
    plan, bus, bits = port.plan, port.bus, port.plan.length_bits
    started, made, granted = _requests(m, port, inner, "ar", port.rewind)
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
    claim(m, Assert, port.fetching, started)
    claim(m, Assert, answered != made, port.reading)
    claim(m, Assert, port.fetched & port.fetching, answered == written)
    end = (bus.araddr[plan.burst_bits :] + written - granted + inner["ar_taken"])[:bits]
    claim(m, Assert, port.fetching, (inner["held"] == made - freed) & (inner["end"] == end))
    m.d.comb += Cover(owed == 2)
    return Bench(m, 5, cover_depth=16)
