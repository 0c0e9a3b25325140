"""Histograms of one plane's group sums, and the walk along them that gives the network's inputs."""

from amaranth.build import Platform
from amaranth.hdl import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.details import BAND, DENSE_WIDTH, GROUP, KINDS
from knnwave.golden.model.tuning.histogram import (
    LOG_MANTISSA,
    MANTISSA_BITS,
    RANK_BITS,
    RANKS,
    SHARE_SHIFT,
    sum_bits,
)
from knnwave.golden.model.tuning.network import UNIT_BITS
from knnwave.hdl.kit.by_hand import Delays, later, plus, plus_one, pulse
from knnwave.hdl.kit.words import looked_up
from knnwave.hdl.raster.memory import block_ram
from knnwave.hdl.tuning.details import group_events

COUNTING_CLOCKS = 4
"""From the last group until a walk may `start`."""
_LAST_RANK = RANKS[-1][-1]
_AHEAD = 2
"""A walk reads so many bins ahead of its cursor, and so is outside them before they are spent."""


class Histograms(wiring.Component):
    """Counts each group on `i`. From `start` until `done`, which takes `clocks`, it `emits` every
    `feature` in turn and empties the bins. After a reset it is `wiping` them, for `wipe_clocks`.

    Nothing divides. For each kind, one accumulator sums the bins. It takes that sum 64 times from
    64 times bin 0, which gives the flat share and leaves the count of the rest. Then it walks up
    the bins as Bresenham's line does: it adds a bin while it is negative, or else passes a rank.
    """

    def __init__(self, build: Build) -> None:
        self._sum_bits = sum_bits(build)
        self._octaves = self._sum_bits - MANTISSA_BITS + 1
        self._bins = bins = self._octaves << MANTISSA_BITS
        across = max(min(build.max_width, DENSE_WIDTH) // GROUP, build.max_width // GROUP + 1 >> 1)
        most = max(across, 1) * -(-build.max_height // BAND)
        self.wipe_clocks = KINDS * (bins + 6) + 1
        self.clocks = KINDS * (bins + 11 + 2 * (2**RANK_BITS + bins + _LAST_RANK + 1))
        super().__init__(
            {"i": In(group_events(build)), "start": In(1), "wiping": Out(1, init=1)}
            | {"feature": Out(UNIT_BITS), "emits": Out(1), "done": Out(1)}
        )
        self._kind = Signal(range(KINDS), name="kind")
        self._cursor = Signal(range(-_AHEAD, bins + 1), name="bin", reset_less=True)
        self._count = Signal(range(most + 1), name="count")
        self._summing, self._advances = Signal(name="summing"), Signal(name="advances")
        self._outside, self._spent = Signal(name="outside"), Signal(name="spent")

    def elaborate(self, platform: Platform | None) -> Module:
        m, kind, cursor, summing = Module(), self._kind, self._cursor, self._summing
        at, ends = Delays(m), Signal(name="kind_ends")
        self._find_bin(m, at)
        last_bin, last_kind = Signal(), kind == KINDS - 1
        nearly_summed = at(summing & last_bin, 4)
        opens = Signal(name="kind_opens", init=1)
        m.d.sync += [
            opens.eq(self.start | ends & ~last_kind),
            summing.eq(opens | summing & ~last_bin),
        ]
        with m.If(summing | self._advances):
            m.d.sync += [cursor.eq(cursor + 1), last_bin.eq(cursor == self._bins - 2 - _AHEAD)]
            m.d.sync += self._outside.eq(~summing & (self._outside | last_bin))
            m.d.sync += self._spent.eq(~summing & self._outside)
        with m.If(opens | summing & last_bin):
            m.d.sync += cursor.eq(-_AHEAD)
        with m.If(ends):
            m.d.sync += [kind.eq(plus_one(kind)), self.wiping.eq(self.wiping & ~last_kind)]
        with m.If(self.start):
            m.d.sync += kind.eq(0)
        takes = self._keep_counts(m, at)
        walked = self._walk(m, at, takes, opens, at.event("readies", nearly_summed & ~self.wiping))
        m.d.sync += ends.eq(walked | nearly_summed & self.wiping)
        m.d.comb += self.done.eq(ends & last_kind & ~self.wiping)
        return m

    def _find_bin(self, m: Module, at: Delays) -> None:
        total, octave = self.i.sum, Signal(range(self._octaves), reset_less=True)
        over = later(m, "over", total[self._sum_bits :].any())
        m.d.sync += octave.eq(0)
        for place in range(MANTISSA_BITS, self._sum_bits):
            with m.If(total[place : place + 1 if place + 1 < self._sum_bits else None].any()):
                m.d.sync += octave.eq(place - MANTISSA_BITS + 1)
        mantissas = Array(total[max(n - 1, 0) :][:MANTISSA_BITS] for n in range(self._octaves))
        with m.If(self.i.closed):
            m.d.sync += self._kind.eq(self.i.kind)
        with m.If(at(self.i.closed, 1)):
            m.d.sync += self._cursor.eq(
                Cat(mantissas[octave] | over.replicate(MANTISSA_BITS), octave)
            )

    def _keep_counts(self, m: Module, at: Delays) -> Value:
        """Returns when `_count` is taken. That clears it, and a walk writes it back so."""
        count, cursor, advances = self._count, self._cursor, self._advances
        first_bin = looked_up(self._kind, range(0, KINDS * self._bins, self._bins))
        base = later(m, "base", first_bin | Mux(at(self.i.closed, 1), 0, _AHEAD))
        reader, writer = block_ram(m, "bins", len(count), 1 << (KINDS * self._bins).bit_length())
        behind = Signal.like(reader.addr, name="behind", reset_less=True)
        adds, reads = at(self.i.closed, 2), at.event("reads", self._summing & ~self.wiping)
        wipes = self._summing & self.wiping | advances & ~self._outside
        m.d.comb += [
            reader.addr.eq(base + cursor),
            writer.addr.eq(behind),
            writer.data.eq(count),
            writer.en.eq(pulse(m, "writes", at(adds, 2) | wipes)),
        ]
        with m.If(adds | self._summing | advances):
            m.d.sync += behind.eq(reader.addr)
        tally, takes = later(m, "tally", reader.data), at(reads, 3) | advances
        with m.If(pulse(m, "loads", at(adds, 1) | at(reads, 1) | advances)):
            m.d.sync += count.eq(tally + at(adds, 2))
        with m.Elif(takes):
            m.d.sync += count.eq(0)
        return takes

    def _walk(self, m: Module, at: Delays, takes: Value, opens: Value, readies: Value) -> Value:
        """A step every other clock, once two advances have fetched bin 0. Returns when it ends."""
        bits, rank = len(self._count), Signal(RANK_BITS + 1)
        error = Signal(signed(bits + RANK_BITS + 1), reset_less=True)
        whole = Signal(signed(bits + 1), reset_less=True)
        steps, walks, sharing, ranked = Signal(), Signal(), Signal(), Signal()
        is_last, is_wanted, ends_run = (
            later(m, name, looked_up(rank[:RANK_BITS], [n in ranks for n in range(_LAST_RANK + 1)]))
            for name, ranks in [
                ("is_last", [_LAST_RANK]),
                ("is_wanted", sum(RANKS, ())),
                ("ends_run", [run[-1] for run in RANKS]),
            ]
        )
        primes, shared = at(readies, 1), at.event("shared", steps & rank[-1])
        # All but the sign is known a clock ahead. Bin 0 is never a quantile.
        fetches = pulse(m, "fetches", readies | at(readies, 2))
        short = error[-1] | pulse(m, "forced", ranked | at(shared, 1))
        walked, passes = steps & ranked & self._spent, walks & ~short
        subtracts = passes | steps & sharing & ~rank[-1]
        m.d.comb += self._advances.eq(fetches | walks & short)
        rests = pulse(m, "rests", steps & ~walked)
        operand = Mux(takes, self._count << RANK_BITS, Mux(sharing, ~whole, whole))
        operand = later(m, "operand", Mux(takes | subtracts, operand[: len(error)], 0))
        m.d.sync += [
            steps.eq(at(readies, 4) | rests),
            walks.eq(rests & ~sharing),
            sharing.eq(primes | sharing & ~shared),
            ranked.eq(passes & is_last | ranked & ~primes),
            error.eq(plus(error, operand, pulse(m, "borrows", subtracts & sharing))),
        ]
        with m.If(subtracts):
            m.d.sync += rank.eq(plus_one(rank))
        with m.If(primes | shared):
            m.d.sync += [whole.eq(error >> RANK_BITS), rank.eq(0)]
        with m.If(primes | shared | opens):
            m.d.sync += error.eq(0)
        flat = pulse(m, "flat", steps & sharing & rank.any() & ~error[-1])
        self._add_up(m, flat, pulse(m, "reached", passes & is_wanted))
        m.d.sync += self.emits.eq(at(shared, 1) | pulse(m, "run_ended", passes & ends_run))
        return walked

    def _add_up(self, m: Module, flat: Value, reached: Value) -> None:
        taken = self._cursor[:-1]
        logarithm = Cat(looked_up(taken[:MANTISSA_BITS], LOG_MANTISSA), taken[MANTISSA_BITS:])
        with m.If(flat | reached):
            m.d.sync += self.feature.eq(self.feature + Mux(flat, 1 << SHARE_SHIFT, logarithm))
        with m.If(self.emits):
            m.d.sync += self.feature.eq(0)
