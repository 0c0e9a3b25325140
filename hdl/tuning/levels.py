"""From the fine and the wide figure to σ at each level, a bit a clock, lowest first."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import noise_bits
from knnwave.hdl.kit.words import looked_up
from knnwave.hdl.tuning.state import later, load_saturated, plus_one, pulse, saturating

_DELAY = 3
"""Clocks from picking a figure's bit to that bit of the result."""


def _serial_sum(m: Module, a: Any, b: Any, rests: Any, first_carry: Any = 0) -> Any:
    """The next bit of a + b. Between two words, it `rests` for a clock."""
    carry = Signal(reset_less=True)
    m.d.sync += carry.eq(Mux(rests, first_carry, a & b | carry & (a | b)))
    return a ^ b ^ carry


class LevelNoise(wiring.Component):
    """`noise` is right when `start` has been high for `clocks`, and until a restart.

    The figures pass twice: once to find the signs that choose the correction, and once to add it.
    """

    def __init__(self, build: Build, bits: int) -> None:
        self.period = bits + 4
        self.clocks = 2 * self.period + _DELAY
        super().__init__(
            {"fine": In(bits), "wide": In(bits), "start": In(1)}
            | {"noise": Out(ArrayLayout(noise_bits(build), build.levels))}
        )

    def elaborate(self, platform: Any) -> Module:
        m, period = Module(), self.period
        slot = Signal(range(period))

        def during(name: str, bits: range) -> Any:
            """High while those bits of the result pass."""
            slots = [(n + 1 - _DELAY) % period in bits for n in range(period)]
            return pulse(m, name, self.start & looked_up(slot, slots))

        with m.If(self.start):
            m.d.sync += slot.eq(Mux(slot == period - 1, 0, plus_one(slot)))
        bits = len(self.noise[0])
        signs, rests = (
            during(name, range(n, n + 1))
            for name, n in [("signs", period - 2), ("rests", period - 1)]
        )
        # The sums are registered, so these two are a bit late.
        fits, overflows = (
            during("fits", range(1, bits + 1)),
            during("overflows", range(bits + 1, period - 1)),
        )

        half = later(m, "half", self.fine.bit_select(slot, 1))
        fine, wide = later(m, "fine", half), later(m, "wide", self.wide.bit_select(slot, 1), 2)
        gap = _serial_sum(m, wide, ~fine, signs, 1)
        excess = later(m, "excess", _serial_sum(m, gap, ~half, signs, 1))
        gap, fine = later(m, "gap", gap), later(m, "fine", fine)

        fading = _serial_sum(m, gap, excess, rests)
        is_white, is_correlated, is_fading = choices = Signal(3, name="choices", reset_less=True)
        with m.If(signs):
            m.d.sync += choices.eq(Cat(gap, ~excess, ~fading))
        detail = ~is_white & Mux(is_fading, excess, ~gap)
        negates = ~is_white & ~is_fading

        # The signs come by once before the first pass, with the end of an empty one.
        passes = Signal(3)
        with m.If(rests):
            m.d.sync += passes.eq(Cat(1, passes))
        for level in range(min(2, len(self.noise))):
            excess = later(m, "doubled", excess & ~rests)
            digit = _serial_sum(m, fine, Mux(is_correlated, excess, detail), rests, negates)
            word = saturating(f"noise_{level + 1}", bits)
            digit = later(m, "digit", digit)
            too_large = overflows & digit
            load_saturated(
                m, word, Cat(word[1:], digit, too_large), ~passes[-1] & (fits | too_large)
            )
            m.d.comb += [noise.eq(word) for noise in list(self.noise)[level:]]
        return m
