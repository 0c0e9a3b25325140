"""From the network's outputs to σ: eased from frame to frame, and taken out of their logarithm."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.tuning.histogram import OCTAVE
from knnwave.golden.model.tuning.network import EASING_BITS, NEAR, POWERS, UNIT_BITS
from knnwave.hdl.kit.by_hand import Delays, later, load_saturated, plus, saturating


class Outputs(wiring.Component):
    """Takes `count` outputs in turn, each a `unit` that is `valid` and holds for three clocks.

    Its `noise` comes `latency` clocks later, and `known` with the last.
    """

    latency = 7

    def __init__(self, build: Build, count: int) -> None:
        self._bits = noise_bits(build)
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
        sigma = self._power(m, held[-1])
        with m.If(at(self.valid, self.latency - 1)):
            m.d.sync += [turn.eq(turn.rotate_left(1)), self.known.eq(self.known | turn[-1])]
            for noise, chosen in zip(self.noise, turn, strict=True):
                with m.If(chosen):
                    m.d.sync += noise.eq(sigma)
        return m

    def _power(self, m: Module, log: Value) -> Value:
        """σ, three clocks later. A table in block RAM is smaller than a shifter."""
        ceiling, steps = (1 << self._bits) - 1, len(POWERS)
        index = saturating("index", (self._bits * steps).bit_length())
        load_saturated(m, index, log.shift_right((OCTAVE // steps).bit_length() - 1))
        exact = ((POWERS[n % steps] << n // steps) // POWERS[0] for n in range(1 << len(index)))
        table = [min(sigma, ceiling) for sigma in exact]
        m.submodules.powers = rom = Memory(shape=self._bits, depth=len(table), init=table)
        port = rom.read_port()
        m.d.comb += port.addr.eq(index)
        return later(m, "sigma", port.data)
