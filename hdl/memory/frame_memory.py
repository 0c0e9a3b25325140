"""Keeps each frame's state for the next, and decides whether it may be believed."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Member, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.memory import remembering_stage
from knnwave.hdl.kit.block import beats
from knnwave.hdl.memory.axi import AxiPort
from knnwave.hdl.memory.plan import Plan
from knnwave.hdl.memory.port import forward
from knnwave.hdl.memory.queues import ReadQueue, WriteQueue, at_least
from knnwave.hdl.memory.streams import StreamPort
from knnwave.support.errors import InputError

PORTS = {"axi": AxiPort, "streams": StreamPort}
_USUAL_IN_FLIGHT = 128


def refuse_temporal(build: Build) -> None:
    """For a board's design."""
    if build.temporal:
        raise InputError(
            "the boards' designs have no frame memory; leave out --temporal, or use `knnwave"
            " export` in a design that has one"
        )


def state_layout(build: Build) -> ArrayLayout:
    """What the stage that remembers keeps of a beat."""
    return ArrayLayout(remembering_stage(build).state_bits, build.pixels_per_clock)


def _stage_ports(state: ShapeLike) -> dict[str, Member]:
    return {
        "ask": Out(beats({"eof": 1})),
        "history": In(StructLayout({"state": state, "known": 1})),
        "store": Out(beats({"state": state, "eof": 1})),
    }


def memory_ports(build: Build) -> dict[str, Member]:
    """Those of the block that remembers. `FrameMemory` has their other ends."""
    return _stage_ports(state_layout(build))


class FrameMemory(wiring.Component):
    """Takes a beat of state on `store`, and gives it back in the next frame, as `history`, three
    clocks after that beat's `ask`. Neither stalls, and each is ignored after its `eof`.

    History is `known` only if the frame before was `intact`, was stored whole, and had this one's
    `size`, `base` and `pages`, and `forget` has been low since it began. From the first beat that
    is `late`, or the first `fault`, it is not known for the rest of the frame. A frame that
    outgrows its pages is a fault. The framer keeps history from being late by waiting for `room`,
    which stays high unless it `waits`, or if patience has run out.

    A frame is in the core while it is `busy`, with `intact` on the last such clock. Its settings
    hold from the clock before. `cleared` says that none of its beats is left on the way here,
    and must follow a reset too. The port is `active` while it owes or is owed a transfer.

    One buffer is enough, since a beat is stored only after its history has been read. That is
    fetched as soon as a frame has been stored, so the next need not wait for it.
    """

    def __init__(self, plan: Plan, kind: str, size_bits: int) -> None:
        self.plan, self.port = plan, PORTS[kind](plan)
        self.writes, self.reads, self.pins = WriteQueue(plan), ReadQueue(plan), self.port.pins
        super().__init__(
            {name: port.flip() for name, port in _stage_ports(plan.beat_bits).items()}
            | {"size": In(size_bits), "base": In(len(self.port.base)), "pages": In(plan.pages_bits)}
            | dict.fromkeys(["enabled", "waits", "busy", "intact", "cleared", "forget"], In(1))
            | dict.fromkeys(["late", "fault", "active"], Out(1))
            | {"room": Out(1, init=1)}
            | self.pins
        )
        self._was_busy = Signal(name="was_busy")
        self._listening = Signal(name="listening")
        self._unopened = Signal(name="unopened")  # this frame, or the next, has no packet yet
        self._no_buffer = Signal(name="no_buffer")
        self._writing = Signal(name="writing")  # a packet, until the memory has it all
        self._finished = Signal(name="finished")  # this frame has given all its state
        self._due = Signal(name="due")  # the last packet is good, and has not been used up
        self._stocked = Signal(name="stocked")  # with enough of it for all the beats in flight

    @staticmethod
    def plan_for(build: Build, in_flight: int = _USUAL_IN_FLIGHT) -> Plan:
        """For a core whose filter still gives `in_flight` beats once the framer is told to wait."""
        stage = remembering_stage(build)
        return Plan.around(
            stage.layout, interval=build.interval, in_flight=in_flight, pages_bits=stage.pages_bits
        )

    @classmethod
    def of(cls, build: Build, in_flight: int = _USUAL_IN_FLIGHT) -> "FrameMemory":
        size_bits = build.max_width.bit_length() + build.max_height.bit_length()
        return cls(cls.plan_for(build, in_flight), build.frame_memory, size_bits)

    def elaborate(self, platform: Platform | None) -> Module:
        m, port = Module(), self.port
        m.submodules.writes = writes = self.writes
        m.submodules.reads = reads = self.reads
        m.submodules.port = port
        forward(m, self.pins, self, port)

        was_intact = Signal()
        lapsed = Signal()
        began, ended = self.busy & ~self._was_busy, self._was_busy & ~self.busy
        m.d.sync += [
            self._was_busy.eq(self.busy),
            was_intact.eq(self.intact),
            lapsed.eq(self.forget | lapsed & ~began),
            self._listening.eq(self.cleared | self._listening & ~ended),
        ]
        changed = self._open(m, writes)
        kept, unstored = self._store(m, writes)
        used_up, missed = self._recall(m, reads)
        spoilt = ended & ~was_intact | began & lapsed | changed | missed | self.fault
        m.d.sync += [
            self._due.eq((kept | self._due & ~used_up) & ~spoilt),
            self.late.eq(unstored | missed & self._due),
            self.active.eq(self._writing | port.reading | self._due & ~self._stocked),
        ]
        m.d.comb += self.fault.eq(port.fault | writes.overrun | self._no_buffer)
        self._make_room(m, writes, reads)
        return m

    def _open(self, m: Module, writes: WriteQueue) -> Value:
        """Start a packet once the last is out of the way; return when this frame is unlike it."""
        port, given = self.port, [self.base, self.pages, self.size]
        base, *_ = last = [Signal.like(x, name_suffix="_before", reset_less=True) for x in given]
        same = Signal(len(given))
        deciding = self.busy & self._was_busy & self._unopened
        # The port forgets where the last packet ended, so that must be on its way back first.
        free = ~self._writing & (port.fetching | ~self._due)
        roomy = Signal()
        opening = Signal()
        with m.If(writes.open):
            m.d.sync += Cat(last).eq(Cat(given))
        m.d.comb += [port.base.eq(base), writes.pages.eq(self.pages)]
        m.d.comb += writes.open.eq(opening & self.busy)
        m.d.sync += [
            same.eq(Cat(a == b for a, b in zip(last, given, strict=True))),
            roomy.eq(self.pages.any() if len(self.pages) else 1),
            self._no_buffer.eq(deciding & self.enabled & ~roomy & ~writes.stop),
            opening.eq(deciding & free & roomy & self.enabled & ~writes.stop & ~opening),
            port.open.eq(writes.open),
            self._unopened.eq(~self.busy | self._unopened & ~writes.open),
            self._writing.eq(writes.open | self._writing & ~port.stored),
        ]
        return deciding & ~(same.all() & self.enabled)

    def _store(self, m: Module, writes: WriteQueue) -> tuple[Value, Value]:
        """Return when a frame's last beat is kept with all the rest, and when a first is not."""
        port, store = self.port, self.store
        stores = store.valid & self._listening & ~self._finished
        refused = stores & (~writes.filling | writes.full)
        wiring.connect(m, writes.o, port.words)
        m.d.comb += [
            writes.valid.eq(stores),
            writes.beat.eq(store.payload.state),
            writes.eof.eq(store.payload.eof),
            port.burst.eq(writes.burst),
        ]
        m.d.sync += [
            self._finished.eq(self.busy & (self._finished | stores & store.payload.eof)),
            writes.stop.eq(~self.busy | self._was_busy & (writes.stop | refused | self.fault)),
        ]
        kept = stores & store.payload.eof & writes.filling & ~writes.stop
        return kept, refused & ~writes.stop & ~self.fault & self.enabled

    def _recall(self, m: Module, reads: ReadQueue) -> tuple[Value, Value]:
        """Return when a frame's last beat has been asked for, and when any was not there."""
        port, due = self.port, self._due
        answered = Signal()
        eof = Signal()
        was_fetching = Signal()
        asks = self.ask.valid & self._listening & ~answered
        idle = ~(self._writing | port.reading | port.fetching | port.rewind)
        m.d.comb += [
            reads.word.eq(port.word),
            reads.valid.eq(port.valid),
            reads.rewind.eq(port.rewind),
            reads.ask.eq(asks),
            reads.trust.eq(due & was_fetching),
            port.freed.eq(reads.freed),
            port.level.eq(reads.level),
            self.history.state.eq(reads.beat),
            self.history.known.eq(reads.known),
        ]
        m.d.sync += [
            answered.eq(self.busy & (answered | asks & self.ask.payload.eof)),
            eof.eq(self.ask.payload.eof),
            port.rewind.eq(due & idle),
            port.fetching.eq(due & (port.fetching | port.rewind)),
            was_fetching.eq(port.fetching),
        ]
        return reads.asked & eof, reads.asked & ~(reads.there & was_fetching)

    def _make_room(self, m: Module, writes: WriteQueue, reads: ReadQueue) -> None:
        plan, port = self.plan, self.port
        stocked = self._stocked
        held = Signal()
        fed = stocked | ~self._due | self._finished
        ready = fed & writes.room & ~(self._unopened & self._writing)
        waited = Signal(plan.patience_bits + 1)
        gave_up = Signal()
        m.d.sync += [
            stocked.eq(port.fetching & (port.fetched | at_least(reads.level, plan.reserve))),
            self.room.eq(ready | ~(self.waits & self.enabled) | gave_up),
            held.eq(self.busy & ~self.room),
            waited.eq(Mux(held, waited + 1, 0)),
            gave_up.eq(waited[-1] | gave_up & ~writes.open),
        ]
