"""The mask equals definition (9), and the divider is exact."""

from itertools import cycle, permutations
from typing import Any, NamedTuple
from unittest.mock import patch

from amaranth.asserts import AnyConst, AnySeq
from amaranth.hdl import Assert, Assume, Cat, Const, Cover, Module, Mux, Signal

from knnwave.hdl.impulse.averages import RoundedDivider
from knnwave.hdl.impulse.mask import SerialMask, UnrolledMask
from knnwave.hdl.kit.words import count_ones
from knnwave.sim.formal.beat import follow_beat
from knnwave.sim.formal.bench import Bench
from knnwave.sim.formal.properties import Insides, claim, past


def _wire(m: Module, name: str, value: Any) -> Any:
    """Amaranth walks an expression once for each use, so a large one needs a signal."""
    signal = Signal(len(value), name=name)
    m.d.comb += signal.eq(value)
    return signal


def _one_by_one(bits: Any) -> Any:
    count = Const(0)
    for seen, bit in enumerate(bits, 1):
        count = (count + bit)[: seen.bit_length()]
    return count


def _subset_is_no_larger(part: Any, part_count: Any, whole: Any, whole_count: Any) -> Any:
    return (part & ~whole).any() | (part_count <= whole_count)


def counting(size: int) -> Bench:
    """The lemma on which `mask` rests: for all sets, `count_ones` is the plain count, and the
    plain count of a subset is no larger. A solver is lost if it must find these on its way."""
    m = Module()
    part, whole = (_wire(m, name, AnyConst(size)) for name in ("part", "whole"))
    second = past(m, Const(1))
    in_part, in_whole = _one_by_one(part), _one_by_one(whole)
    claim(m, Assert, ~second, count_ones(whole, m) == in_whole)
    claim(m, Assert, second, _subset_is_no_larger(part, in_part, whole, in_whole))
    m.d.comb += Cover(second & (in_whole == size) & (in_part == 1))
    return Bench(m, 2, any_state=True)


class _Step(NamedTuple):
    """One of the r cycles. `h` comes at clock `time`, and `flags` and `locks` a clock later."""

    time: int
    h: Any
    flags: Any
    locks: Any


def _steps(block: SerialMask | UnrolledMask, inner: Insides) -> list[_Step]:
    if isinstance(block, SerialMask):
        serial, locks = block.serial, inner["serial.locks"]
        return [_Step(1 + s, serial.h, serial.flags, locks) for s in range(block.r)]
    return [
        _Step(h.time, h.value, flags.value, flags.value & ~inner[f"ties_{place}"])
        for place, (h, flags) in zip(reversed(range(block.r)), block.trace, strict=True)
    ]


def mask(schedule: type[SerialMask | UnrolledMask], size: int, r: int) -> Bench:
    """A sample is flagged if and only if it is clean and fewer than K clean ones are nearer.

    Take any distance, `own`. After each cycle, the samples `level` with it on the bits so far are
    `dropped` only if the definition does not want them, and `locked` only if it does. Until one
    of those happens, the locks are the samples `ahead` of them.

    The adder trees are cut out. The solver may choose their sums, and the number of nearer
    samples, in any way that the lemma `counting` allows; the true counts are one such way.
    """
    m, block, places = Module(), schedule(size, r), range(r)[::-1]
    age, given = follow_beat(m, block)
    own, rank = _wire(m, "own", AnyConst(r)), _wire(m, "rank", AnyConst(range(size + 1)))
    clean, wanted = given.clean.as_value(), rank < given.k
    ahead, level, standings = Const(0, size), clean, []
    for place in places:
        bits = Cat(distance[place] for distance in given.distances)
        ahead = _wire(m, f"ahead_{place}", ahead | Mux(own[place], level & ~bits, 0))
        level = _wire(m, f"level_{place}", level & Mux(own[place], bits, ~bits))
        standings.append((ahead, level))
    nearer, equal = ahead, level
    claim(m, Assert, age == 0, nearer == clean & Cat(other < own for other in given.distances))
    claim(m, Assert, age == 1, equal == clean & Cat(other == own for other in given.distances))
    m.d.comb += Assume((given.k >= 1) & (nearer.any() | (rank == 0)))

    sums = []

    def any_count(bits: Any, _: Module) -> Any:
        sums.append((bits, _wire(m, "sum", AnySeq(range(size + 1)))))
        return sums[-1][1]

    with patch("knnwave.hdl.impulse.mask.count_ones", any_count):
        steps = _steps(block, Insides(m, block))

    dropped, locked = Signal(), Signal()
    undecided = ~dropped & ~locked
    for place, step, (ahead, level), summed in zip(
        places, steps, standings, cycle(sums), strict=False
    ):
        summing = age == step.time - (schedule is UnrolledMask)
        for part, whole in permutations([(nearer, rank), summed]):
            claim(m, Assume, summing, _subset_is_no_larger(*part, *whole))
        with m.If((age == step.time) & undecided):
            m.d.sync += [dropped.eq(step.h & own[place]), locked.eq(~step.h & ~own[place])]
        after, flags, locks = age == step.time + 1, step.flags, step.locks
        claim(m, Assert, after, (flags & (level | ~clean)) == Mux(dropped, 0, level))
        claim(m, Assert, after, Mux(wanted, ~dropped, ~locked & (dropped | (nearer != ahead))))
        # The next window may clear the last cycle's locks.
        if place:
            claim(m, Assert, after, (locks & level) == Mux(locked, level, 0))
            claim(m, Assert, after & undecided, (locks == ahead) & (flags == ahead | level))

    done, result = age == block.latency, block.o.payload.flags.as_value()
    claim(m, Assert, done, (result & (equal | ~clean)) == Mux(wanted, equal, 0))
    mixed = done & equal.any() & nearer.any() & ~clean.all()
    m.d.comb += [Cover(mixed & wanted), Cover(mixed & ~wanted)]
    return Bench(m, block.latency + 1, any_state=True)


def divider(bits: int, max_size: int, interval: int) -> Bench:
    """q - 1/2 <= total / size < q + 1/2; that is, 0 <= 2 total + size - 2 q size < 2 size.

    `left` is the middle of that, with the product taken off as each bit of q appears.
    """
    m, block = Module(), RoundedDivider(bits, max_size, interval=interval)
    inner, (age, given) = Insides(m, block), follow_beat(m, block)
    total, size = given.total, given.size
    claim(
        m,
        Assume,
        age == 0,
        (size >= 1) & (size <= max_size) & (total + size <= size.shift_left(bits)),
    )

    left, q = Signal(len(total) + 4), Signal(bits)
    with m.If(age == 0):
        m.d.sync += left.eq(total.shift_left(1) + size)
    for time, place in enumerate(reversed(range(bits)), 2):
        step, upper = inner[f"division_bit_{place}"], left[place + 1 :]
        less = upper - Mux(step[0], size, 0)
        with m.If(age == time):
            m.d.sync += [upper.eq(less), q[place].eq(step[0])]
        claim(m, Assert, age == time, (less == step[1:]) & (less < size))

    # A clock after the result, `q` and `left` are complete.
    done, quotient = age == block.latency + 1, past(m, block.o.payload.quotient)
    claim(m, Assert, done, (quotient == q) & (left < size.shift_left(1)))
    m.d.comb += Cover(done & (size == max_size) & quotient.all() & (left == 0))
    return Bench(m, block.latency + 2, any_state=True)
