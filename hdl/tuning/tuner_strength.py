"""One knob that scales the σ that shrinkage uses. The figures take turns on one multiplier."""

import operator

from amaranth.build import Platform
from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.settings import STRENGTH_BITS, STRENGTH_FRACTION_BITS
from knnwave.hdl.kit.by_hand import later, load_saturated, saturating
from knnwave.hdl.kit.words import reduce_tree


class Strength(wiring.Component):
    """`scaled` follows `noise` times the strength within `settling` clocks, and saturates.

    For each figure whose bit of `raises` is set, `raised` stands in.
    """

    def __init__(self, bits: int, count: int) -> None:
        self._picking = int(count > 2)
        self.settling = count + self._picking + 2
        super().__init__(
            {"sixteenths": In(STRENGTH_BITS), "raised": In(bits), "raises": In(count)}
            | {"noise": In(ArrayLayout(bits, count)), "scaled": Out(ArrayLayout(bits, count))}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m, turn = Module(), Signal(len(self.noise), init=1)
        m.d.sync += turn.eq(turn.rotate_left(1))
        each = (Mux(chosen, sigma, 0) for chosen, sigma in zip(turn, self.noise, strict=True))
        picked = later(m, "picked", reduce_tree(operator.or_, each), self._picking)
        raises = later(m, "raises", (turn & self.raises).any(), self._picking)
        sigma = later(m, "sigma", Mux(raises, self.raised, picked))
        product = later(m, "product", sigma * later(m, "strength", self.sixteenths))
        for scaled, chosen in zip(self.scaled, turn.rotate_right(self._picking + 2), strict=True):
            kept = saturating("scaled", len(scaled))
            load_saturated(m, kept, product[STRENGTH_FRACTION_BITS:], chosen)
            m.d.comb += scaled.eq(kept)
        return m
