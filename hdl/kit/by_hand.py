"""For counters and state machines, whose registers are placed by hand."""

from amaranth.hdl import Cat, Module, Signal, Value, ValueLike

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.timing import Timing
from knnwave.hdl.kit.words import looked_up

_SLOW_CLOCK_NS = 11
"""Enough for three adders and their logic."""


def step_clocks(build: Build) -> int:
    """The clocks that a step takes whose register only a fast clock needs: 1 or 0."""
    return int(Timing.of(build).budget_ns < _SLOW_CLOCK_NS)


def later(m: Module, name: str, value: ValueLike, clocks: int = 1) -> Value:
    """`value`, some clocks later. A restart does not clear it."""
    shape = Value.cast(value).shape()
    if not clocks:
        # Kept, or Yosys would merge chained adders into a larger tree of LUTs.
        wire = Signal(shape, name=name, attrs={"keep": 1} if shape.width > 1 else {})
        m.d.comb += wire.eq(value)
        return wire
    for _ in range(clocks):
        register = Signal(shape, name=name, reset_less=True)
        m.d.sync += register.eq(value)
        value = register
    return value


def pulse(m: Module, name: str, value: ValueLike, clocks: int = 1) -> Value:
    """An event, some clocks later. A restart cancels it."""
    for _ in range(clocks):
        register = Signal(name=name)
        m.d.sync += register.eq(value)
        value = register
    return value if clocks else later(m, name, value, 0)


def since(m: Module, name: str, event: Value) -> Value:
    """High from the clock after `event` until a restart."""
    seen = Signal(name=name)
    with m.If(event):
        m.d.sync += seen.eq(1)
    return seen


class Delays:
    """Events some clocks later. Those of one event share their registers.

    Like all here, it adds logic to the module, so never call it inside a `with m.If` block.
    """

    def __init__(self, m: Module) -> None:
        self._m = m
        self._chains: dict[int, list[Value]] = {}

    def event(self, name: str, value: Value) -> Value:
        """Names it, and so the registers that delay it."""
        return later(self._m, name, value, 0)

    def __call__(self, event: Value, clocks: int) -> Value:
        chain = self._chains.setdefault(id(event), [event])
        while len(chain) <= clocks:
            chain.append(pulse(self._m, getattr(event, "name", "event"), chain[-1]))
        return chain[clocks]


def saturating(name: str, bits: int) -> Signal:
    """A register for `load_saturated`. Starting as ones lets it use its flip-flops' set input."""
    return Signal(bits, name=name, init=2**bits - 1, reset_less=True)


def load_saturated(m: Module, register: Value, value: Value, when: ValueLike = 1) -> None:
    """Loads an unsigned `value`, or all ones if it is too large."""
    with m.If(when & value[len(register) :].any()):
        m.d.sync += register.eq(-1)
    with m.Elif(when):
        m.d.sync += register.eq(value)


def under(a: Value, b: Value) -> Value:
    """a < b for unsigned words, on a carry chain no longer than the shorter of them."""
    bits = min(len(a), len(b))
    return b[bits:].any() | ~a[bits:].any() & (a[:bits] - b[:bits])[-1]


def at_least(size: Value, least: int, most: int) -> Value:
    """For a width or height that is at most `most`, and a round `least`. It has no carry chain."""
    zeros, bits = (least & -least).bit_length() - 1, least.bit_length()
    near = [n << zeros >= least for n in range(1 << bits - zeros)]
    return size[bits : max(bits, most.bit_length())].any() | looked_up(size[zeros:bits], near)


def plus(a: Value, b: Value, carry: ValueLike) -> Value:
    """The sum of all three, on one carry chain."""
    first, second = Cat(1, a), Cat(carry, b)
    first = first.as_signed() if a.shape().signed else first
    return (first + (second.as_signed() if b.shape().signed else second)).shift_right(1)


def plus_or_minus(a: Value, b: Value, minus: Value) -> Value:
    b = b if b.shape().signed else Cat(b, 0)
    return plus(a, (b ^ minus.replicate(len(b)))[: len(b)].as_signed(), minus)


def plus_one(count: Value) -> Value:
    """For short counts, whose carry chain would be mostly its two ends."""
    return Cat(digit ^ count[:place].all() for place, digit in enumerate(count))
