"""Adds Gaussian noise and impulses to video."""

from amaranth.build import Platform
from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.video.live import (
    DICE,
    DIE_BITS,
    GAIN_FRACTION_BITS,
    ODDS_BITS,
    SEEDS,
    TOP_LEVEL,
)
from knnwave.hdl.live import VIDEO


def _register(m: Module, name: str, value: Value) -> Value:
    held = Signal.like(value, name=name, reset_less=True)
    m.d.sync += held.eq(value)
    return held


class Noise(wiring.Component):
    """`noise` and `impulses` are as in `Knobs`."""

    latency = 3

    def __init__(self) -> None:
        levels = dict.fromkeys(["noise", "impulses"], In(range(TOP_LEVEL + 1)))
        super().__init__({"i": In(VIDEO), "o": Out(VIDEO)} | levels)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        first = Signal(VIDEO)
        second = Signal(VIDEO)
        m.d.sync += [first.eq(self.i), second.eq(first), self.o.eq(second)]
        for n, seed in enumerate(SEEDS):
            word = self._generator(m, f"random_{n}", seed)
            dice = sum(word.word_select(die, DIE_BITS) for die in range(DICE))
            centred = (dice - DICE * (2**DIE_BITS - 1) // 2)[: DIE_BITS + DICE.bit_length()]
            thrown = _register(m, f"thrown_{n}", centred.as_signed())
            scaled = _register(m, f"scaled_{n}", thrown * self.noise)
            hit, white = word[DICE * DIE_BITS :][:ODDS_BITS] < self.impulses, word[-1]
            for _ in range(self.latency - 1):
                hit, white = _register(m, f"hit_{n}", hit), _register(m, f"white_{n}", white)
            whole, half = scaled.shift_right(GAIN_FRACTION_BITS), scaled[GAIN_FRACTION_BITS - 1]
            level = second.samples[n] + whole + half
            clipped = Mux(level[8:].any(), (~level[-1]).replicate(8), level[:8])
            m.d.sync += self.o.samples[n].eq(Mux(hit, white.replicate(8), clipped))
        return m

    def _generator(self, m: Module, name: str, seed: int) -> Value:
        state = Signal(32, name=name, init=seed)
        mixed = (state ^ state.shift_left(13))[:32]
        mixed ^= mixed.shift_right(17)
        with m.If(self.i.de):
            m.d.sync += state.eq(mixed ^ mixed.shift_left(5))
        return state
