"""Judges a frame's impulse density, to set how many like neighbours clear a suspect."""

from dataclasses import fields
from itertools import pairwise
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.alarm import BUCKETS
from knnwave.golden.model.tuning.cells import cells_in
from knnwave.golden.model.tuning.census import FEW, SURROUNDED, VOUCHER_LADDER, Density, Signs
from knnwave.hdl.kit.block import FRAMING, beats
from knnwave.hdl.kit.words import looked_up
from knnwave.hdl.layouts import SIZE_BITS, VOUCHERS
from knnwave.hdl.tuning.alarm import Alarm
from knnwave.hdl.tuning.cells import Cells
from knnwave.hdl.tuning.state import later, plus_one, pulse, since


def found_stream(build: Build) -> Any:
    """What the detector says of one channel of a beat."""
    pixels = build.pixels_per_clock
    return beats(
        {"peers": ArrayLayout(VOUCHERS, pixels), "extreme": ArrayLayout(1, pixels)} | FRAMING
    )


class Census(wiring.Component):
    """`vouchers`, `outlined` and `tiers` are right from 5 clocks after the frame until a restart.

    `more_flags` answers the beat on `i` in the same clock: the suspects that the alarm's `armed`
    tiers take for impulses.
    """

    def __init__(self, build: Build) -> None:
        self.config = build
        super().__init__(
            {"i": In(found_stream(build)), "width": In(SIZE_BITS), "armed": In(len(BUCKETS))}
            | {"vouchers": Out(VOUCHERS), "outlined": Out(1), "tiers": Out(len(BUCKETS))}
            | {"more_flags": Out(build.pixels_per_clock)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, i = Module(), self.i.payload
        cells = Cells(m, self.config, self.i, self.width)
        signs = self._read_signs(m, cells)
        counts = pulse(m, "counts", cells.ends & cells.in_frame)

        m.submodules.alarm = alarm = Alarm(signs)
        m.d.comb += [
            alarm.step.eq(cells.ends & cells.in_frame & ~i.eof),
            alarm.armed.eq(self.armed),
            self.tiers.eq(alarm.tiers),
            self.outlined.eq(since(m, "outlined", counts & signs.outline)),
        ]
        raised = alarm.raised
        if self.config.interval > 1:  # the answer holds as long as the beat does
            kept = Signal.like(raised, name="raised_for_beat")
            with m.If(self.i.valid):
                m.d.sync += kept.eq(raised)
            raised = Mux(self.i.valid, raised, kept)
        for flag, peers in zip(self.more_flags, i.peers, strict=True):
            lonely = Cat(_under(peers, bucket.vouchers) for bucket in BUCKETS)
            m.d.comb += flag.eq((lonely & raised).any())

        tests = dict.fromkeys(test for _, rung in VOUCHER_LADDER for test in rung)
        number = Signal(max(test.bits for test in tests), name="cell_number")
        with m.If(counts):
            m.d.sync += number.eq(plus_one(number))
        holds = {test: self._balance(m, test, counts, signs, number) for test in tests}
        for vouchers, rung in reversed(VOUCHER_LADDER):
            with m.If(Cat(holds[test] for test in rung).all()):
                m.d.sync += self.vouchers.eq(vouchers)
        return m

    def _read_signs(self, m: Module, cells: Cells) -> Signs[Any]:
        """Registers that take each cell's signs as it ends."""
        peers, extreme = self.i.payload.peers, self.i.payload.extreme
        lone = cells.any("lone", [n == 0 for n in peers])
        crowd = cells.any("crowd", [x & n.any() for x, n in zip(extreme, peers, strict=True)])
        any_extreme, after_extreme = cells.any("extreme", extreme), Signal(name="after_extreme")
        opens = [_under(peers[0], FEW + 1) & (cells.column() == 0)] + [Const(0)] * len(peers)
        now = Signs(
            lone=lone,
            lone_on_grey=lone & ~crowd & ~after_extreme,
            few=cells.any("few", [_under(n, FEW + 1) for n in peers]),
            opens_with_few=cells.any("opens_with_few", opens[: len(peers)]),
            outline=cells.any("outline", [_under(n, SURROUNDED) for n in peers]),
        )
        signs = {field.name: Signal(name=f"cell_{field.name}") for field in fields(Signs)}
        with m.If(cells.ends):
            m.d.sync += [sign.eq(getattr(now, name)) for name, sign in signs.items()]
            m.d.sync += after_extreme.eq(any_extreme)
        return Signs(**signs)

    def _balance(self, m: Module, test: Density, counts: Any, signs: Any, number: Any) -> Any:
        """Whether the cells with the sign outnumber the test's share, which falls due in ones."""
        name = f"{test.sign}_{test.share}_in_{1 << test.bits}"
        owed = [n * test.share >> test.bits for n in range(2**test.bits + 1)]
        due = looked_up(number[: test.bits], [b - a for a, b in pairwise(owed)])
        cells = cells_in(self.config.max_width) * self.config.max_height
        debts = cells * test.share >> test.bits
        # Held less one, so that its sign answers.
        total = Signal(signed(max(1, debts).bit_length() + 2), name=name, init=-1)
        # If it could overflow, it stops where the debts could not bring it back.
        moves = total[-1] | ~total[-2] if cells - debts > 2 ** (len(total) - 1) else 1
        changes = pulse(m, f"{name}_changes", counts & (getattr(signs, test.sign) ^ due))
        falls = later(m, f"{name}_falls", due)
        with m.If(changes & moves):
            m.d.sync += total.eq(total + Cat(1, falls).as_signed())
        return ~total[-1]


def _under(peers: Any, limit: int) -> Any:
    """As a table, since a comparison would take a carry chain."""
    return looked_up(peers, [n < limit for n in range(2 ** len(peers))])
