"""The meter's network, on one multiplier: a weight a clock, from a ROM that is also its program."""

from collections.abc import Sequence

from amaranth.build import Platform
from amaranth.hdl import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration import meter_weights
from knnwave.golden.model.tuning.network import BIAS_INPUT, UNIT_BITS, WEIGHT_FRACTION_BITS
from knnwave.hdl.kit.addresses import Order
from knnwave.hdl.kit.by_hand import Delays, later, load_saturated, pulse, saturating

_WEIGHT_BITS, _BANK_BITS = 8, 11
_MARK = 1 << _WEIGHT_BITS
_PAUSE = 8
"""Empty slots before each layer, in which the last one's units are stored and the ROM can stop."""
_LEAD = 2
"""A mark lies so many slots before the unit that it begins, since inputs take longer to come."""


def _program(network: meter_weights.Network) -> list[int]:
    """Each unit is an empty slot, its bias, and its weights. Two marks in a row end a layer."""
    words = [0] * _PAUSE
    for layer in network:
        for unit in layer:
            words[-_LEAD] |= _MARK
            words += [0, *(weight % _MARK for weight in unit)]
        words[-_LEAD:] = [word | _MARK for word in words[-_LEAD:]]
        words += [0] * _PAUSE
    return words


class Network(wiring.Component):
    """Works on a tape that begins with `inputs` words, and `emits` each `unit` to be added to it.
    A pause is emitted too, as junk. When it `seeks`, the tape is to be read on from `start`.

    While `run` is high it works through the hidden layers, and is `paused` after `hidden_clocks`.
    From `resume`, every `unit` that comes with `outputs` is one, all within `output_clocks`.
    """

    def __init__(self, network: meter_weights.Network, inputs: int) -> None:
        self._network, self._words = network, _program(network)
        self.starts = [0, inputs + 1]
        """Where each layer's inputs lie on the tape, and then the outputs."""
        for layer in network[:-1]:
            self.starts.append(self.starts[-1] + len(layer) + 1)
        self.places = self.starts[-1] + len(network[-1]) + 1
        self.hidden_clocks = len(_program(network[:-1])) - _PAUSE + 4
        self.output_clocks = len(self._words) - self.hidden_clocks + _PAUSE
        super().__init__(
            dict.fromkeys(["run", "resume"], In(1))
            | {"activation": In(UNIT_BITS), "unit": Out(UNIT_BITS), "done": Out(len(network))}
            | dict.fromkeys(["seeks", "emits", "paused", "outputs"], Out(1))
        )

    def start(self, places: Sequence[int]) -> Value:
        """Of the layer in hand, among the tape's `places`."""
        start: Value | int = places[0]
        for done, place in zip(self.done[:-1], self.starts[1:], strict=False):
            start = Mux(done, places[place], start)
        return Value.cast(start)

    def _fetch(self, m: Module, runs: Value) -> Value:
        """The program's words, three clocks after each is passed. It stops on an empty slot."""
        order = Order(len(self._words))
        address, contents = order.address("slot"), [0] * 2**order.bits
        for place, word in zip(order.first(len(self._words)), self._words, strict=True):
            contents[place] = word
        with m.If(runs):
            m.d.sync += address.eq(order.after(address))
        # Left whole, a deep ROM would have its multiplexer before the output register.
        banks: list[Value] = []
        for first in range(0, len(contents), 1 << _BANK_BITS):
            part = contents[first:][: 1 << _BANK_BITS]
            rom = Memory(shape=_WEIGHT_BITS + 1, depth=len(part), init=part)
            m.submodules[f"weights_{len(banks)}"], port = rom, rom.read_port()
            m.d.comb += port.addr.eq(address)
            banks.append(later(m, "fetched", port.data))
        return later(m, "word", Array(banks)[later(m, "bank", address[_BANK_BITS:], 2)])

    def elaborate(self, platform: Platform | None) -> Module:
        m, runs = Module(), Signal(name="runs")
        at, word = Delays(m), self._fetch(m, runs)
        mark = at.event("mark", word[-1] & self.run)
        with m.If(mark & at(mark, 1)):
            m.d.sync += self.done.eq(Cat(1, self.done))
        m.d.sync += runs.eq(self.run & (~self.paused | self.resume) & ~self.done[-1])
        m.d.comb += [self.seeks.eq(mark & ~at(mark, 1)), self.paused.eq(self.done[-2])]

        activation = later(m, "activation", Mux(at(self.seeks, 2), BIAS_INPUT, self.activation))
        product = later(m, "product", activation * word[:-1].as_signed())
        weight = max(sum(map(abs, unit)) for layer in self._network for unit in layer)
        total = Signal(
            signed(max(weight.bit_length(), _WEIGHT_BITS) + UNIT_BITS + 1), reset_less=True
        )
        closes, unit = at(self.seeks, 3), saturating("unit", UNIT_BITS)
        m.d.sync += total.eq(Mux(closes, 0, total + product))
        load_saturated(m, unit, Mux(total[-1], 0, total[WEIGHT_FRACTION_BITS:-1]), closes)

        resumed = Signal()
        with m.If(closes):
            m.d.sync += resumed.eq(self.resume)
        m.d.comb += [self.unit.eq(unit), self.emits.eq(at(self.seeks, 4))]
        m.d.comb += self.outputs.eq(pulse(m, "is_output", closes & resumed))
        return m
