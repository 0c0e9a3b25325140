"""The frame memory's port as an AXI4 master."""

from types import SimpleNamespace

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Member, Out

from knnwave.hdl.memory.plan import Plan
from knnwave.hdl.memory.port import Port
from knnwave.hdl.memory.queues import tally

PREFIX = "m_axi_memory"
_INCREMENTING, _BUFFERABLE_AND_MODIFIABLE = 0b01, 0b0011


def axi_channels(plan: Plan) -> dict[str, Member]:
    request = {"id": 1, "addr": plan.address_bits, "len": 8, "size": 3, "burst": 2, "lock": 1}
    request |= {"cache": 4, "prot": 3}
    channels = {
        "aw": (Out, request),
        "w": (Out, {"data": plan.word_bits, "strb": plan.word_bits // 8, "last": 1}),
        "b": (In, {"id": 1, "resp": 2}),
        "ar": (Out, request),
        "r": (In, {"id": 1, "data": plan.word_bits, "resp": 2, "last": 1}),
    }
    return {
        channel + name: (flow.flip() if name == "ready" else flow)(bits)
        for channel, (flow, fields) in channels.items()
        for name, bits in (fields | {"valid": 1, "ready": 1}).items()
    }


class AxiPort(Port):
    """Every burst is full and aligned, and has ID 0. It is asked for only once all its data, or
    the room for it, is in hand, so the core never holds the bus up.

    No more is read than was written, so no size is needed here. A response that was not asked
    for, as from before a reset, is dropped.
    """

    def __init__(self, plan: Plan) -> None:
        channels = axi_channels(plan)
        super().__init__(plan, {f"{PREFIX}_{name}": pin for name, pin in channels.items()})
        self.bus = SimpleNamespace(**{n: getattr(self, f"{PREFIX}_{n}") for n in channels})

    def elaborate(self, platform: Platform | None) -> Module:
        m, bus = Module(), self.bus
        m.d.sync += bus.bready.eq(1)
        m.d.comb += bus.rready.eq(bus.bready)
        m.d.sync += self.fault.eq(bus.bvalid & bus.bresp[1] | bus.rvalid & bus.rresp[1])
        self._write(m)
        self._read(m)
        return m

    def _bursts(self, m: Module, channel: str, *, start: Value, wanted: Value) -> tuple[Value, ...]:
        """Ask for one burst after another, from `base` at each `start`.

        Gives the pulse with which each is asked for, and whether the address may be on the move.
        """
        plan = self.plan
        pins = {n[2:]: pin for n, pin in vars(self.bus).items() if n.startswith(channel)}
        place = Signal(
            plan.address_bits - plan.burst_bits, name=f"{channel}_place", reset_less=True
        )
        asks, taken, moved = (Signal(name=f"{channel}_{n}") for n in ("asks", "taken", "moved"))
        moving = asks | pins["valid"] | taken | moved
        m.d.comb += [
            pins["addr"].eq(place.shift_left(plan.burst_bits)),
            pins["len"].eq(plan.burst - 1),
            pins["size"].eq((plan.word_bits // 8).bit_length() - 1),
            pins["burst"].eq(_INCREMENTING),
            pins["cache"].eq(_BUFFERABLE_AND_MODIFIABLE),
        ]
        m.d.sync += [
            asks.eq(wanted & ~moving),
            pins["valid"].eq(asks | pins["valid"] & ~pins["ready"]),
            taken.eq(pins["valid"] & pins["ready"]),
            moved.eq(taken | start),
        ]
        with m.If(start):
            m.d.sync += place.eq(self.base.shift_left(plan.page_bits - plan.burst_bits))
        with m.Elif(taken):
            m.d.sync += place.eq(place + 1)
        return asks, moving

    def _owed(self, m: Module, name: str, asks: Value, answer: Value) -> Signal:
        """Bursts that have not been answered."""
        owed = Signal(range(self.plan.depth // self.plan.burst + 1), name=f"{name}_owed")
        answered = Signal(name=f"{name}_answered")
        m.d.sync += answered.eq(answer & self.bus.bready)
        tally(m, owed, asks, answered & owed.any())
        return owed

    def _write(self, m: Module) -> None:
        plan, bus, words = self.plan, self.bus, self.words
        waiting = Signal(range(plan.depth // plan.burst + 1))
        wanted = Signal(name="write_wanted")
        asks, _ = self._bursts(m, "aw", start=self.open, wanted=wanted)
        tally(m, waiting, self.burst, asks)
        owed = self._owed(m, "writes", asks, bus.bvalid)

        # An address may run a burst ahead of the data. The data never waits for `awready`.
        sending = Signal(2)
        index = Signal(range(plan.burst))
        closed = Signal()
        sends = bus.wvalid & bus.wready
        ends = sends & bus.wlast
        m.d.comb += [
            bus.wvalid.eq(words.valid & sending[0]),
            bus.wdata.eq(words.payload.data),
            bus.wstrb.eq(-1),
            words.ready.eq(bus.wready & sending[0]),
        ]
        with m.If(sends):
            m.d.sync += [index.eq(index + 1), bus.wlast.eq(index == plan.burst - 2)]
        with m.If(asks ^ ends):
            m.d.sync += sending.eq(Mux(asks, Cat(1, sending[0]), sending[1]))
        m.d.sync += [
            wanted.eq(waiting.any() & ~sending[1] & ~owed[-1]),
            closed.eq(sends & words.payload.last | closed & owed.any()),
            self.stored.eq(closed & ~owed.any()),
        ]

    def _read(self, m: Module) -> None:
        plan, bus = self.plan, self.bus
        # Within a buffer, the low bits tell one burst from another.
        telling = slice(plan.burst_bits, plan.burst_bits + plan.length_bits)
        end = Signal(len(bus.awaddr[telling]), reset_less=True)
        more = Signal()
        held = Signal(range(plan.depth // plan.burst + 1))
        wanted = self.fetching & more & ~held[-1]
        asks, moving = self._bursts(m, "ar", start=self.rewind, wanted=wanted)
        owed = self._owed(m, "reads", asks, bus.rvalid & bus.rlast)
        tally(m, held, asks, self.freed)
        with m.If(self.rewind):
            m.d.sync += [end.eq(bus.awaddr[telling]), held.eq(0)]
        m.d.sync += [
            more.eq(bus.araddr[telling] != end),
            self.fetched.eq(self.fetching & ~more & ~moving & ~owed.any()),
        ]
        m.d.comb += [
            self.word.eq(bus.rdata),
            self.valid.eq(bus.rvalid & bus.rready),
            self.reading.eq(asks | owed.any()),
        ]
