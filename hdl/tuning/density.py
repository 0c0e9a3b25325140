"""Judges a frame's impulse density, to set how many like neighbours clear a suspect."""

from dataclasses import fields
from itertools import pairwise

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.alarm import BUCKETS, MIN_WIDTH, has_alarm
from knnwave.golden.model.tuning.density import (
    CELL,
    FEW,
    LENIENCE_BITS,
    VOUCHER_LADDER,
    Share,
    Signs,
    lenient,
)
from knnwave.hdl.kit.block import beats, framed
from knnwave.hdl.kit.by_hand import at_least, later, plus_one, pulse, since
from knnwave.hdl.kit.words import looked_up
from knnwave.hdl.layouts import ALARM, SIZE_BITS, VOUCHERS, settings_layout
from knnwave.hdl.raster.last_beat import places_beyond
from knnwave.hdl.tuning.alarm import Alarm

FOUND = {"peers": VOUCHERS, "extreme": 1}
"""What the detector says of a sample."""


def _under(peers: Value, limit: int) -> Value:
    """As a table, since a comparison would take a carry chain."""
    return looked_up(peers, [n < limit for n in range(2 ** len(peers))])


class Ladder(wiring.Component):
    """`vouchers` are right from 5 clocks after the frame, if the last frame's are `held`.

    `signs` describe a cell while `step` is high, and `eol` says that it ended a line.
    """

    def __init__(self, build: Build) -> None:
        self.config = build
        self.signs = Signs(*(Signal(name=f"cell_{field.name}") for field in fields(Signs)))
        super().__init__(
            {"i": In(beats(framed(build, FOUND))), "width": In(SIZE_BITS), "held": In(VOUCHERS)}
            | {"vouchers": Out(VOUCHERS), "step": Out(1), "eol": Out(1)}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        self._read_signs(m)
        tests = dict.fromkeys(test for _, rung in VOUCHER_LADDER for test in rung)
        number = Signal(max(test.bits for test in tests) + LENIENCE_BITS, name="cell_number")
        with m.If(self.step):
            m.d.sync += number.eq(plus_one(number))
        holds = {test: self._balance(m, test, number) for test in tests}
        for vouchers, rung in reversed(VOUCHER_LADDER):
            with m.If(Cat(holds[test] for test in rung).all()):
                m.d.sync += self.vouchers.eq(vouchers)
        return m

    def _read_signs(self, m: Module) -> None:
        valid, i, pixels = self.i.valid, self.i.payload, self.config.pixels_per_clock
        beat, ends = Signal(range(CELL // pixels), name="beat_in_cell"), Signal(name="cell_ends")
        m.d.comb += ends.eq(valid & (i.eol | beat.all()))
        with m.If(valid):
            m.d.sync += beat.eq(Mux(i.eol, 0, plus_one(beat)))
        present = Cat(~(i.eol & bit) for bit in places_beyond(m, self.width, pixels, ~valid))

        def so_far(name: str, *bits: Value) -> Value:
            """Whether `bits`, one a pixel, have been set in this cell."""
            shown, earlier = Signal(name=name), Signal(name=f"{name}_earlier")
            m.d.comb += shown.eq(earlier | (Cat(bits) & present).any())
            with m.If(valid):
                m.d.sync += earlier.eq(shown & ~ends)
            return shown

        lone = so_far("lone", *(x.peers == 0 for x in i.pixels))
        crowd = so_far("crowd", *(x.extreme & x.peers.any() for x in i.pixels))
        extreme, after_extreme = so_far("extreme", *(x.extreme for x in i.pixels)), Signal()
        each = [_under(x.peers, FEW + 1) for x in i.pixels]
        few, opens = so_far("few", *each), so_far("opens_with_few", each[0] & ~beat.any())
        with m.If(ends):
            m.d.sync += [
                self.signs.lone.eq(lone),
                self.signs.lone_on_grey.eq(lone & ~crowd & ~after_extreme),
                self.signs.few.eq(few),
                self.signs.opens_with_few.eq(opens),
                after_extreme.eq(extreme),
            ]
        in_frame = ~since(m, "frame_ended", valid & i.eof)
        m.d.sync += [self.step.eq(ends & in_frame), self.eol.eq(i.eol)]

    def _balance(self, m: Module, test: Share, number: Value) -> Value:
        """Whether the cells with the sign outnumber the test's share, which falls due in ones."""
        name = f"{test.sign}_{test.share}_in_{1 << test.bits}"
        owed = [n * test.share >> test.bits for n in range(2**test.bits + 1)]
        held = looked_up(self.held, [lenient(test, n) for n in VOUCHERS])
        forgiven = held & number[test.bits :][:LENIENCE_BITS].all()
        due = looked_up(number[: test.bits], [b - a for a, b in pairwise(owed)]) & ~forgiven
        cells = -(-self.config.max_width // CELL) * self.config.max_height
        debts = cells * test.share >> test.bits
        # Held less one, so that its sign answers.
        total = Signal(signed(max(1, debts).bit_length() + 2), name=name, init=-1)
        # If it could overflow, it stops where the debts could not bring it back.
        moves = total[-1] | ~total[-2] if cells > 2 ** (len(total) - 1) else 1
        changes = pulse(m, f"{name}_changes", self.step & (getattr(self.signs, test.sign) ^ due))
        falls = later(m, f"{name}_falls", due)
        with m.If(changes & moves):
            m.d.sync += total.eq(total + Cat(1, falls).as_signed())
        return ~total[-1]


class DensityMeter(wiring.Component):
    """One channel's `vouchers` in force: given, `chosen` from what the channels have `measured`,
    or raised by the `alarm`."""

    def __init__(self, build: Build) -> None:
        self.config = build
        super().__init__(
            {"i": In(beats(framed(build, FOUND))), "settings": In(settings_layout(build))}
            | dict.fromkeys(["publish", "restart"], In(1))
            | {
                "vouchers": Out(VOUCHERS),
                "measured": Out(VOUCHERS),
                "chosen": In(VOUCHERS),
                "alarm": Out(ALARM),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m, given = Module(), self.settings
        m.submodules.ladder = ladder = ResetInserter(self.restart)(Ladder(self.config))
        m.submodules.alarm = alarm = ResetInserter(self.restart)(Alarm())
        wiring.connect(m, wiring.flipped(self.i), ladder.i)
        last_tiers = Signal.like(alarm.tiers)
        wide = at_least(given.width, MIN_WIDTH, self.config.max_width)
        reacts = later(m, "reacts", given.auto_vouchers & wide) if has_alarm(self.config) else 0
        m.d.comb += [
            ladder.width.eq(given.width),
            ladder.held.eq(self.measured),
            alarm.step.eq(ladder.step),
            alarm.eol.eq(ladder.eol),
            alarm.shown.eq(Cat(getattr(ladder.signs, bucket.sign) for bucket in BUCKETS)),
            alarm.armed.eq(Mux(reacts, ~last_tiers, 0)),
            self.alarm.eq(alarm.retune),
        ]
        with m.If(self.publish):
            m.d.sync += [self.measured.eq(ladder.vouchers), last_tiers.eq(alarm.tiers)]
        uses_measured = given.auto_vouchers & self.chosen.any()
        usual = later(m, "usual", Mux(uses_measured, self.chosen, given.vouchers))
        m.d.sync += self.vouchers.eq(usual)
        for bucket, raised in zip(BUCKETS, alarm.raised, strict=True):
            with m.If(raised & _under(usual, bucket.vouchers)):
                m.d.sync += self.vouchers.eq(bucket.vouchers)
        return m
