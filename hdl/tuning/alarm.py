"""Notices within a frame that impulses have become dense."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.model.tuning.alarm import BUCKETS
from knnwave.golden.model.tuning.census import Signs
from knnwave.hdl.kit.words import all_or_nothing, looked_up, ripple_add
from knnwave.hdl.tuning.state import pulse


class Alarm(wiring.Component):
    """Answers only on `step`, at the end of a cell. `signs` describe that cell a clock later.

    So its delay is a number of cells, however the beats are spaced. `tiers` has a bit for each
    tier that is reached, and `raised` for each of those that is `armed`.
    """

    def __init__(self, signs: Signs[Any]) -> None:
        self._signs, count = signs, len(BUCKETS)
        super().__init__(
            {"step": In(1), "armed": In(count), "tiers": Out(count), "raised": Out(count)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, full = Module(), []
        stepped = pulse(m, "stepped", self.step)
        for bucket in BUCKETS:
            shown = getattr(self._signs, bucket.sign)
            level = Signal(bucket.bits + 1, name=f"{bucket.sign}_level")
            change = Mux(shown, bucket.fill, -bucket.leak % 2 ** len(level))
            moved = ripple_add(level[:-1], change)[: len(level)]
            can_leak = looked_up(level[:-1], [n >= bucket.leak for n in range(1 << bucket.bits)])
            with m.If(stepped & ~level[-1]):
                m.d.sync += level.eq(all_or_nothing(shown | can_leak, moved))
            full.append(level[-1])
        reached = Cat(Cat(full[: tier + 1]).all() for tier in range(len(full)))
        before = Signal(len(full), name="reached_before")
        with m.If(stepped):
            m.d.sync += before.eq(reached)
        tiers = Mux(stepped, reached, before)
        with m.If(self.step):
            m.d.sync += [self.tiers.eq(tiers), self.raised.eq(tiers & self.armed)]
        return m
