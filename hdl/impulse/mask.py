"""The K-NN mask of Egiazarian et al., found bit by bit without finding the K-th distance.

Their Proposition (11) is wrong as printed, so each logic switch keeps a lock beside its flag.
With P the bits of the K-th distance that are settled so far, the flag says "my leading bits are
at most P", and the lock "they are under P". Fewer than K locks and at least K flags are set.

The bit-serial and the unrolled mask are two schedules of the same two blocks.
"""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.hdl.kit.block import Block, Nodes
from knnwave.hdl.kit.pipeline import Node, Pipeline, static
from knnwave.hdl.kit.words import count_ones, reduce_tree


class LogicSwitch(wiring.Component):
    """The logic of `m` switches side by side, for one cycle. It holds no state.

    `d` asks "if the next bit of the K-th distance is 0, am I still in?", and `h` answers that it
    is 0. Then those who are not in lose their flags; otherwise those who are in are locked.
    """

    def __init__(self, m: int) -> None:
        inputs = dict.fromkeys(["flags", "locks", "bits"], In(m))
        outputs = dict.fromkeys(["d", "next_flags", "next_locks"], Out(m))
        super().__init__(inputs | {"h": In(1)} | outputs)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.d.comb += [
            self.d.eq(self.flags & (self.locks | ~self.bits)),
            self.next_flags.eq(Mux(self.h, self.d, self.flags)),
            self.next_locks.eq(Mux(self.h, self.locks, self.d)),
        ]
        return m


def _at_least(number: Any, bound: Any) -> Any:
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

    def elaborate(self, platform: Any) -> Module:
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

    def elaborate(self, platform: Any) -> Module:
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
            switches.locks.eq(Mux(self.start, 0, switches.next_locks)),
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


class SerialMask(Mask):
    """`BitSerialMask` behind shift registers: one window every r clocks."""

    def __init__(self, m: int, r: int) -> None:
        super().__init__(m, r, interval=r)

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        m = pipe.m
        m.submodules.serial = self.serial = serial = BitSerialMask(self.size, self.r)
        m.d.comb += [
            serial.start.eq(self.i.valid),
            serial.clean.eq(self.i.payload.clean),
            serial.k.eq(i.k.value),
        ]
        for place, distance in enumerate(i.distances):
            shifter = Signal(self.r, name=f"distance_{place}", reset_less=True)
            m.d.sync += shifter.eq(Mux(self.i.valid, distance.value, shifter << 1))
            m.d.comb += serial.bits[place].eq(shifter[-1])
        return {"flags": _bits_of(pipe.port(serial.flags, self.r + 1))}


class UnrolledMask(Mask):
    """The r cycles as r stages of two clocks each: one window every clock."""

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        m = pipe.m
        flags, locks = pipe.wire(Cat, *i.clean), static(Const(0, self.size))
        self.trace: list[tuple[Node, Node]] = []
        """For each of the r cycles, h and the flags after it."""
        for place in reversed(range(self.r)):
            bits = pipe.wire(Cat, *(distance[place] for distance in i.distances))
            asking, answered = LogicSwitch(self.size), LogicSwitch(self.size)
            compare = SumAndCompare(self.size, registered=True)
            m.submodules[f"bit_{place}_ask"] = asking
            m.submodules[f"bit_{place}_sum_and_compare"] = compare
            m.submodules[f"bit_{place}_switch"] = answered
            for switches, time in [(asking, flags.time), (answered, flags.time + 1)]:
                m.d.comb += [
                    switches.flags.eq(pipe.at(flags, time)),
                    switches.locks.eq(pipe.at(locks, time)),
                    switches.bits.eq(pipe.at(bits, time)),
                ]
            m.d.comb += [
                compare.d.eq(asking.d),
                compare.k.eq(pipe.at(i.k, time)),
                answered.h.eq(compare.h),
            ]
            flags = pipe.register(f"flags_{place}", pipe.port(answered.next_flags, time))
            locks = pipe.register(f"locks_{place}", pipe.port(answered.next_locks, time))
            self.trace.append((pipe.port(compare.h, time), flags))
        return {"flags": _bits_of(flags)}
