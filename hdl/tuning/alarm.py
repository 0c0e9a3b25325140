"""Notices within a frame that impulses have become dense."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.model.tuning.alarm import BUCKETS
from knnwave.golden.model.tuning.census import Signs
from knnwave.hdl.tuning.state import short_sum


class Alarm(wiring.Component):
    """Moves only on `step`, at the end of a cell, when `signs` still describe the cell before.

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
        for bucket in BUCKETS:
            level = Signal(bucket.bits + 1, name=f"{bucket.sign}_level")
            change = Mux(
                getattr(self._signs, bucket.sign), bucket.fill, -bucket.leak % 2 ** len(level)
            )
            moved = short_sum(Cat(level[:-1], 0), change)
            with m.If(self.step & ~level[-1]):
                m.d.sync += level.eq(Mux(moved[-1] & ~getattr(self._signs, bucket.sign), 0, moved))
            full.append(level[-1])
        reached = Cat(Cat(full[: tier + 1]).all() for tier in range(len(full)))
        with m.If(self.step):
            m.d.sync += [self.tiers.eq(reached), self.raised.eq(reached & self.armed)]
        return m
