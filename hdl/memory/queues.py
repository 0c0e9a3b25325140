"""The two queues between a pipeline that cannot stall and a memory that can."""

from functools import reduce
from operator import or_

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from knnwave.hdl.buffers import Fifo
from knnwave.hdl.memory.plan import Plan
from knnwave.hdl.raster.memory import block_ram

ANSWER_CLOCKS = 3
"""From a beat's asking for its history to the answer."""


def word_layout(plan: Plan) -> StructLayout:
    return StructLayout({"data": plan.word_bits, "last": 1})


def tally(m: Module, count: Signal, up: Value, down: Value) -> None:
    """In one carry chain, where an addition and a subtraction would take two."""
    falls = down & ~up
    m.d.sync += count.eq(count + Cat(up ^ down, falls.replicate(len(count) - 1)))


def at_least(value: Value, least: int) -> Value:
    """In gates: a carry chain would take a cell for every bit."""
    enough = Value.cast(1)
    for n, bit in enumerate(value):
        enough = enough & bit if least >> n & 1 else enough | bit
    return enough


class WriteQueue(wiring.Component):
    """Makes a packet of whole bursts from the beats that come while it is `filling`.

    That lasts from `open` until `eof` or `stop`, which are followed by padding at a beat a clock;
    or until it has filled the `pages` that it had at `open`, which is an `overrun`.

    `burst` pulses as each whole burst enters the queue. Stop it within two clocks of a beat that
    finds it `full`; with `room`, it will take `plan.reserve` more words.
    """

    def __init__(self, plan: Plan) -> None:
        # So many in flight give it the plan's depth. Its own `room` falls too soon to be of use.
        self.plan, self.words = plan, Fifo(word_layout(plan), plan.depth // 2 - 3)
        super().__init__(
            {"beat": In(plan.beat_bits), "o": Out(stream.Signature(word_layout(plan)))}
            | {"pages": In(plan.pages_bits)}
            | dict.fromkeys(["valid", "eof", "open", "stop"], In(1))
            | dict.fromkeys(["filling", "burst", "full", "overrun"], Out(1))
            | {"room": Out(1, init=1)}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m, plan = Module(), self.plan
        m.submodules.words = words = self.words
        wiring.connect(m, words.o, wiring.flipped(self.o))
        lane = Signal(plan.per_word, init=1)
        index = Signal(range(plan.burst))
        last_word = Signal()
        padding = Signal()
        takes = self.valid & self.filling
        steps, ending = takes | padding, takes & self.eof | padding
        completes = steps & lane[-1] & last_word
        fills = completes & self._in_last_burst(m)

        word = Signal(plan.word_bits, reset_less=True)
        for n, is_next in enumerate(lane):
            with m.If(takes & is_next):
                m.d.sync += word.word_select(n, plan.beat_bits).eq(self.beat)
        with m.If(steps):
            m.d.sync += lane.eq(lane.rotate_left(1))
        with m.If(steps & lane[-1]):
            m.d.sync += [index.eq(index + 1), last_word.eq(index == plan.burst - 2)]
        m.d.comb += words.i.payload.data.eq(word)
        m.d.sync += [
            words.i.valid.eq(steps & lane[-1]),
            words.i.payload.last.eq(completes & ending | fills),
            self.overrun.eq(fills & ~ending & ~self.stop),
            self.burst.eq(completes),
            self.filling.eq(self.open | self.filling & ~self.stop & ~ending & ~fills),
            padding.eq(Mux(ending, ~completes, self.filling & self.stop & ~fills)),
        ]

        level = Signal(range(plan.depth + 1))
        left = Signal()
        tally(m, level, words.i.valid, left)
        m.d.sync += [
            left.eq(self.o.valid & self.o.ready),
            self.full.eq(at_least(level, plan.brim)),
            self.room.eq(~at_least(level, plan.brim - plan.reserve)),
        ]
        return m

    def _in_last_burst(self, m: Module) -> Value:
        plan = self.plan
        if not plan.pages_bits:
            return Value.cast(0)
        left = Signal(plan.length_bits, reset_less=True)
        is_last = Signal()
        with m.If(self.open):
            m.d.sync += left.eq(self.pages.shift_left(plan.page_bits - plan.burst_bits))
        with m.Elif(self.burst):
            m.d.sync += left.eq(left - 1)
        m.d.sync += is_last.eq(self.filling & ~left[1:].any())
        return is_last


class ReadQueue(wiring.Component):
    """Holds the words that have come since `rewind`, and gives a beat of them for each `ask`.

    A clock after that, `asked` is high, with `there` if the beat had come, and the owner says
    whether to `trust` it. `ANSWER_CLOCKS` after it, `known` and `beat` hold the answer; a beat that
    is not known is 0. `freed` pulses as each burst has been used up. `level` is a clock late.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        super().__init__(
            {"word": In(plan.word_bits), "beat": Out(plan.beat_bits)}
            | dict.fromkeys(["valid", "rewind", "ask", "trust"], In(1))
            | dict.fromkeys(["asked", "there", "known", "freed"], Out(1))
            | {"level": Out(range(plan.depth + 1))}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m, plan = Module(), self.plan
        used_bits = plan.per_word * plan.beat_bits
        read_port, write_port = block_ram(m, "words", used_bits, plan.depth)
        arrived = Signal.like(self.level)
        taken = Signal.like(self.level)
        lane = Signal(plan.per_word, init=1)
        m.d.comb += [
            write_port.addr.eq(arrived),
            write_port.data.eq(self.word),
            write_port.en.eq(self.valid),
            read_port.addr.eq(taken),
        ]
        with m.If(self.valid):
            m.d.sync += arrived.eq(arrived + 1)
        with m.If(self.ask):
            m.d.sync += lane.eq(lane.rotate_left(1))
        with m.If(self.ask & lane[-1]):
            m.d.sync += taken.eq(taken + 1)
        m.d.sync += [
            self.asked.eq(self.ask),
            self.there.eq(arrived != taken),
            self.freed.eq(self.ask & lane[-1] & taken[: plan.burst.bit_length() - 1].all()),
            self.level.eq(arrived - taken),
        ]
        with m.If(self.rewind):
            m.d.sync += [Cat(arrived, taken, self.level, self.there, self.freed).eq(0), lane.eq(1)]

        # With no reset and no enable, `caught` can be the RAM's output register.
        caught = Signal(used_bits, reset_less=True)
        answers = Signal()
        chosen = Signal(plan.per_word)
        m.d.sync += [
            caught.eq(read_port.data),
            answers.eq(self.asked),
            chosen.eq(Mux(self.there & self.trust, lane.rotate_right(1), 0)),
        ]
        parts = (Mux(bit, caught.word_select(n, plan.beat_bits), 0) for n, bit in enumerate(chosen))
        with m.If(answers):
            m.d.sync += [self.beat.eq(reduce(or_, parts)), self.known.eq(chosen.any())]
        return m
