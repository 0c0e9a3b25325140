"""The K-NN mask of Egiazarian et al., found bit by bit without finding the K-th distance.

Their Proposition (11) is wrong as printed, so each logic switch keeps a lock beside its flag.
With P the bits of the K-th distance that are settled so far, the flag says "my leading bits are
at most P", and the lock "they are under P". Fewer than K locks and at least K flags are set.

The bit-serial and the unrolled mask are two schedules of the same two blocks.
"""

from collections.abc import Sequence

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.hdl.kit.block import Block, Nodes, Outputs
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.timing import LUT_NS
from knnwave.hdl.kit.words import all_or_nothing, count_ones, reduce_tree


class LogicSwitch(wiring.Component):
    """The logic of `m` switches side by side, for one cycle. It holds no state.

    `d` asks "if the next bit of the K-th distance is 0, am I still in?", and `h` answers that it
    is 0. Then those who are not in lose their flags; otherwise those who are in are locked.
    """

    def __init__(self, m: int) -> None:
        inputs = dict.fromkeys(["flags", "locks", "bits"], In(m))
        outputs = dict.fromkeys(["d", "next_flags", "next_locks"], Out(m))
        super().__init__(inputs | {"h": In(1)} | outputs)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.d.comb += [
            self.d.eq(self.flags & (self.locks | ~self.bits)),
            self.next_flags.eq(Mux(self.h, self.d, self.flags)),
            self.next_locks.eq(Mux(self.h, self.locks, self.d)),
        ]
        return m


def _at_least(number: Value, bound: Value) -> Value:
    """number >= bound, as a tree of plain logic; the words are too short for a carry chain."""
    # For a run of bits: whether it is greater, and whether it is no less.
    runs = [(mine & ~theirs, mine | ~theirs) for mine, theirs in zip(number, bound, strict=True)]
    return reduce_tree(
        lambda low, high: (high[0] | high[1] & low[0], high[0] | high[1] & low[1]), runs
    )[1]


class SumAndCompare(wiring.Component):
    """`h` says whether at least `k` of the `m` bits of `d` are set.

    If `registered`, the sum is stored on the way, and `k` and `h` come a clock after `d`.
    """

    def __init__(self, m: int, *, registered: bool = False) -> None:
        self.registered = registered
        super().__init__({"d": In(m), "k": In(range(m + 1)), "h": Out(1)})

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        total = Signal.like(self.k, reset_less=True)
        m.d["sync" if self.registered else "comb"] += total.eq(count_ones(self.d, m))
        m.d.comb += self.h.eq(_at_least(total, self.k))
        return m


class BitSerialMask(wiring.Component):
    """Figure 2 of the paper: one bit of every distance a clock, most significant first.

    `start` takes `clean` and `k`, and may fall on the last cycle of the window before, so windows
    follow one another with no idle cycle. `flags` are those after the previous cycle. For r = 3:

        start   1 . . 1 . . .
        bits    . a2 a1 a0 b2 b1 b0
        done    . . . . 1 . . 1     `flags` is the mask of a, then of b
    """

    def __init__(self, m: int, r: int) -> None:
        self.size, self.r = m, r
        super().__init__(
            {"start": In(1), "clean": In(m), "k": In(range(m + 1)), "bits": In(m)}
            | {"d": Out(m), "h": Out(1), "flags": Out(m), "done": Out(1)}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.switches = switches = LogicSwitch(self.size)
        m.submodules.sum_and_compare = compare = SumAndCompare(self.size)
        cycle = Signal(self.r)
        m.d.comb += [
            switches.bits.eq(self.bits),
            compare.d.eq(switches.d),
            switches.h.eq(compare.h),
            self.d.eq(switches.d),
            self.h.eq(compare.h),
        ]
        m.d.sync += [
            Cat(cycle, self.done).eq(Cat(self.start, cycle)),
            switches.flags.eq(Mux(self.start, self.clean, switches.next_flags)),
            # Not a choice of zero: with a reset of their own, the locks could not share a tile.
            switches.locks.eq(all_or_nothing(~self.start, switches.next_locks)),
            self.flags.eq(switches.next_flags),
        ]
        with m.If(self.start):
            m.d.sync += compare.k.eq(self.k)
        return m


class Mask(Block):
    """The interface of every way to the mask (9): `m` distances of `r` bits in, flags out.

    Only `clean` samples take part, and `k` is from 1 to their number.
    """

    def __init__(self, m: int, r: int, *, interval: int = 1) -> None:
        self.size, self.r = m, r
        inputs = {"distances": ArrayLayout(r, m), "clean": ArrayLayout(1, m), "k": range(m + 1)}
        super().__init__(inputs, {"flags": ArrayLayout(1, m)}, interval=interval)


def _bits_of(node: Node) -> Sequence[Node]:
    return [node[place] for place in range(len(node))]


def serial_mask(
    pipe: Pipeline, serial: BitSerialMask, distances: Sequence[Node], clean: Sequence[Node], k: Node
) -> Sequence[Node]:
    """`serial` behind shift registers: one window every r clocks."""
    m, r = pipe.m, serial.r
    m.submodules.serial = serial
    k, *rest = pipe.aligned(*(pipe.with_slack(x, LUT_NS) for x in (k, *clean, *distances)))
    start = pipe.valid(time := max(node.time for node in (k, *rest)))
    m.d.comb += [
        serial.start.eq(start),
        serial.clean.eq(Cat(node.value for node in rest[: len(clean)])),
        serial.k.eq(k.value),
    ]
    for place, distance in enumerate(rest[len(clean) :]):
        shifter = Signal(r, name=f"distance_{place}", reset_less=True)
        m.d.sync += shifter.eq(Mux(start, distance.value, shifter << 1))
        m.d.comb += serial.bits[place].eq(shifter[-1])
    return _bits_of(pipe.port(serial.flags, time + r + 1))


class SerialMask(Mask):
    def __init__(self, m: int, r: int) -> None:
        self.serial = BitSerialMask(m, r)
        super().__init__(m, r, interval=r)

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        return {"flags": serial_mask(pipe, self.serial, i.distances, i.clean, i.k)}


def _switch(m: Module, name: str, flags: Value, ties: Value, bits: Value) -> LogicSwitch:
    m.submodules[name] = switch = LogicSwitch(len(flags))
    m.d.comb += [switch.flags.eq(flags), switch.locks.eq(flags & ~ties), switch.bits.eq(bits)]
    return switch


def unrolled_cycles(
    pipe: Pipeline, distances: Sequence[Node], clean: Sequence[Node], k: Node
) -> list[tuple[Node, Node]]:
    """For each of the r cycles, h and the flags after it. A cycle takes one clock or two.

    In place of the locks it stores the ties, which are flagged and not locked. Those and `d` are
    then all that a cycle's second clock needs: two registers a sample, and not three.
    """
    m, size, trace = pipe.m, len(distances), []
    split = pipe.timing.budget_ns < (size.bit_length() + 3) * LUT_NS
    k, *distances = (pipe.with_slack(x, pipe.timing.budget_ns) for x in (k, *distances))
    flags = ties = pipe.wire(Cat, *clean)
    for place in reversed(range(len(distances[0]))):
        bits = pipe.wire(Cat, *(distance[place] for distance in distances))
        # K is wanted only when the sum is there.
        asked = max(flags.time, bits.time, k.time - split)
        answered, names = asked + split, [f"bit_{place}"]
        if pipe.pixels > 1:
            names = [f"bit_{place}_pixel_{pixel}" for pixel in range(pipe.pixels)]
        state = [pipe.delayed(x, asked, urgent=split) for x in (flags, ties, bits)]
        asks = switches = [
            _switch(m, f"{name}_{'ask' if split else 'switch'}", *(x.of_pixel(n) for x in state))
            for n, name in enumerate(names)
        ]
        if split:
            d = pipe.register(f"d_{place}", pipe.port([ask.d for ask in asks], asked))
            ties = pipe.delayed(state[1], answered)
            switches = [
                _switch(m, f"{name}_switch", x | ties.of_pixel(n), ties.of_pixel(n), ~x)
                for n, (name, x) in enumerate(zip(names, d.values, strict=True))
            ]
        wanted = pipe.delayed(k, answered, urgent=split)
        for n, (name, ask, switch) in enumerate(zip(names, asks, switches, strict=True)):
            compare = SumAndCompare(size, registered=split)
            m.submodules[f"{name}_sum_and_compare"] = compare
            m.d.comb += [
                compare.d.eq(ask.d),
                compare.k.eq(wanted.of_pixel(n)),
                switch.h.eq(compare.h),
            ]
        answers = [(x.h, x.next_flags, x.next_flags & ~x.next_locks) for x in switches]
        h, flags, ties = (pipe.port(column, answered) for column in zip(*answers, strict=True))
        flags, ties = pipe.register(f"flags_{place}", flags), pipe.register(f"ties_{place}", ties)
        trace.append((h, flags))
    return trace


def nearest_mask(
    pipe: Pipeline, distances: Sequence[Node], clean: Sequence[Node], k: Node
) -> Sequence[Node]:
    """The mask (9), by the schedule that suits the pipeline's rate."""
    if pipe.interval > 1:
        serial = BitSerialMask(len(distances), len(distances[0]))
        return serial_mask(pipe, serial, distances, clean, k)
    return _bits_of(unrolled_cycles(pipe, distances, clean, k)[-1][1])


class UnrolledMask(Mask):
    """The r cycles as r stages: one window every clock."""

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        self.trace = unrolled_cycles(pipe, i.distances, i.clean, i.k)
        return {"flags": _bits_of(self.trace[-1][1])}
