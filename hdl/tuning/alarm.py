"""Notices within a frame that impulses have become dense, and names a line for more vouchers."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.model.tuning.alarm import BUCKETS, LEAD_LINES, Bucket
from knnwave.hdl.kit.addresses import next_address
from knnwave.hdl.kit.by_hand import pulse
from knnwave.hdl.kit.words import all_or_nothing, looked_up, ripple_add
from knnwave.hdl.layouts import ALARM
from knnwave.hdl.raster.retuning import line_code


class Alarm(wiring.Component):
    """Takes a cell's sign for each bucket on `step`, with `eol` if the cell ends a line.

    `tiers` has a bit for each tier that is reached. If one of those is `armed`, a `retune` follows,
    and `raised` keeps the tiers that it was for.
    """

    def __init__(self) -> None:
        super().__init__(
            {"step": In(1), "eol": In(1)}
            | dict.fromkeys(["shown", "armed"], In(len(BUCKETS)))
            | dict.fromkeys(["tiers", "raised"], Out(len(BUCKETS)))
            | {"retune": Out(ALARM, init={"line": line_code(ALARM, LEAD_LINES)})}
        )

    def _overflowed(self, m: Module, bucket: Bucket, shown: Value) -> Value:
        level = Signal(bucket.bits + 1, name=f"{bucket.sign}_level")
        change = Mux(shown, bucket.fill, -bucket.leak % 2 ** len(level))
        moved = ripple_add(level[:-1], change)[: len(level)]
        can_leak = looked_up(level[:-1], [n >= bucket.leak for n in range(1 << bucket.bits)])
        with m.If(self.step & ~level[-1]):
            m.d.sync += level.eq(all_or_nothing(shown | can_leak, moved))
        return level[-1]

    def elaborate(self, platform: Platform | None) -> Module:
        m, retune = Module(), self.retune
        full = [self._overflowed(m, *pair) for pair in zip(BUCKETS, self.shown, strict=True)]
        m.d.comb += [
            self.tiers.eq(Cat(Cat(full[: tier + 1]).all() for tier in range(len(full)))),
            retune.pending.eq(self.raised[0]),
        ]
        new, waited = self.tiers & self.armed, Signal()
        with m.If(pulse(m, "line_ended", self.step & self.eol) & ~retune.pending):
            with m.If(new[-1] | waited):
                m.d.sync += self.raised.eq(self.tiers)
            with m.Else():
                m.d.sync += [waited.eq(new.any()), retune.line.eq(next_address(retune.line))]
        return m
