"""From the network's outputs to σ: eased from frame to frame, and taken out of their logarithm."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.tuning.histogram import OCTAVE
from knnwave.golden.model.tuning.network import EASING_BITS, NEAR, POWERS, UNIT_BITS
from knnwave.hdl.kit.by_hand import Delays, later, plus, plus_one, pulse
from knnwave.hdl.kit.words import looked_up


class Outputs(wiring.Component):
    """Takes `count` outputs in turn, each a `unit` that is `valid` and then holds for two clocks
    more than σ has bits. Its `noise` comes `latency` clocks later, and `known` with the last."""

    def __init__(self, build: Build, count: int) -> None:
        self._bits = noise_bits(build)
        self.latency = self._bits + 6
        super().__init__(
            {"unit": In(UNIT_BITS), "valid": In(1)}
            | {"noise": Out(ArrayLayout(self._bits, count)), "known": Out(1)}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        at, turn = Delays(m), Signal(len(self.noise), init=1)
        held = [Signal(UNIT_BITS, name=f"held_{n}") for n in range(len(self.noise))]
        change = later(m, "change", self.unit - held[0])
        beyond = change[NEAR.bit_length() - 1 :]
        near = later(m, "near", self.known & (beyond.all() | ~beyond.any()))
        step = Mux(near, change >> EASING_BITS, change)
        with m.If(at(self.valid, 2)):
            eased = plus(held[0], step, near & change[EASING_BITS - 1])
            m.d.sync += Cat(held).eq(Cat(*held[1:], eased))
        sigma, ready = self._power(m, held[-1], at(self.valid, 3))
        with m.If(ready):
            m.d.sync += [turn.eq(turn.rotate_left(1)), self.known.eq(self.known | turn[-1])]
            for noise, chosen in zip(self.noise, turn, strict=True):
                with m.If(chosen):
                    m.d.sync += noise.eq(sigma)
        return m

    def _power(self, m: Module, log: Value, starts: Value) -> tuple[Value, Value]:
        """σ is shifted in from its highest bit: zeros down to its octave, then the mantissa."""
        fraction_bits, bits = OCTAVE.bit_length() - 1, self._bits
        mantissa = Signal(max(POWERS).bit_length(), reset_less=True)
        sigma, place = Signal(bits, reset_less=True), Signal(range(bits), reset_less=True)
        counting, begun, octave = Signal(), Signal(), log[fraction_bits:]
        saturates = later(
            m, "saturates", looked_up(octave, [n >= bits for n in range(2 ** len(octave))])
        )
        shifts, last = begun | (place == octave), ~place.any()
        with m.If(counting):
            m.d.sync += [place.eq(~plus_one(~place)), counting.eq(~last), begun.eq(shifts)]
            m.d.sync += sigma.eq(Cat(shifts & mantissa[-1] | saturates, sigma))
            with m.If(shifts):
                m.d.sync += mantissa.eq(mantissa << 1)
        with m.If(starts):
            m.d.sync += [place.eq(bits - 1), counting.eq(1), begun.eq(0)]
            m.d.sync += mantissa.eq(looked_up(log[1:fraction_bits], POWERS))
        return sigma, pulse(m, "ready", counting & last)
