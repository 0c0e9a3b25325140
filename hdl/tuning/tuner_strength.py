"""One knob that scales the σ that shrinkage uses: long multiplication, a bit a clock."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from knnwave.golden.configuration.settings import STRENGTH_BITS, STRENGTH_FRACTION_BITS
from knnwave.hdl.kit.by_hand import later, load_saturated, saturating

SETTLING_CLOCKS = 2 * STRENGTH_BITS + 2
"""From a change of σ or of the strength until the product is right. It is junk meanwhile."""


class Strength:
    """`sixteenths` is the plain number, and `step` as `step_clocks` gives it."""

    def __init__(self, m: Module, sixteenths: Value, step: int = 1) -> None:
        self._m, self._step = m, step
        turn = Signal(STRENGTH_BITS, name="strength_turn", init=1)
        m.d.sync += turn.eq(turn.rotate_left(1))
        self._digit = later(m, "strength_digit", (sixteenths & turn).any())
        self._last = turn[step]

    def times(self, noise: Value) -> Value:
        """A register that follows `noise` times the strength, and saturates."""
        m, whole = self._m, STRENGTH_BITS - STRENGTH_FRACTION_BITS
        addend = later(m, "addend", Mux(self._digit, noise, 0), self._step)
        partial = Signal(len(noise) + whole - 1, name="partial")
        product = saturating("scaled", len(noise))
        grown = Cat(partial[: whole - 1], partial[whole - 1 :] + addend)
        m.d.sync += partial.eq(Mux(self._last, 0, grown[1:]))
        load_saturated(m, product, grown, self._last)
        return product
