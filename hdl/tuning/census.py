"""Judges a frame's impulse density, to set how many like neighbours clear a suspect."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.meter import GREY_RUN, VOUCHER_LADDER
from knnwave.hdl.kit.block import beats
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.layouts import VOUCHERS
from knnwave.hdl.raster.position import in_frame


def balance(m: Module, name: str, limit: int, counts: Any, change: Any) -> Any:
    """A running total that stays within ±`limit`; returns whether it is now over zero."""
    # Held less one, so that its sign bit answers.
    total = Signal(signed(limit.bit_length() + 1), name=name, init=-1)
    with m.If(counts):
        m.d.sync += total.eq(total + change)
    return ~total[-1]


class Census(wiring.Component):
    """`vouchers` is right from a few clocks after a frame's last pixel until reset."""

    def __init__(self, build: Build) -> None:
        self.pixels = build.max_width * build.max_height
        fields = {"company": VOUCHERS, "extreme": 1, "eof": 1}
        super().__init__({"i": In(beats(fields)), "vouchers": Out(VOUCHERS)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pipe, i = Pipeline(m, self.i.valid), self.i.payload
        counts, recent_extremes = Signal(), Signal(GREY_RUN)
        m.d.sync += counts.eq(self.i.valid & in_frame(pipe, pipe.port(i.eof)).value)
        pipe.on_beat(0, recent_extremes.eq(Cat(i.extreme, recent_extremes)))
        follows_extreme = recent_extremes.any()

        holds = {}
        tests = dict.fromkeys(test for _, rung in VOUCHER_LADDER for test in rung)
        for index, test in enumerate(tests):
            meets = Signal(name=f"meets_{index}", reset_less=True)
            m.d.sync += meets.eq((i.company <= test.company) & ~(follows_extreme & test.on_grey))
            change = Mux(meets, 2**test.bits - test.share, -test.share)
            holds[test] = balance(m, f"balance_{index}", self.pixels << test.bits, counts, change)
        for vouchers, rung in reversed(VOUCHER_LADDER):
            with m.If(Cat(holds[test] for test in rung).all()):
                m.d.sync += self.vouchers.eq(vouchers)
        return m
