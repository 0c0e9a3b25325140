"""The tuner is counters and state machines, so it places its registers by hand."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.timing import Timing
from knnwave.hdl.kit.words import looked_up

_LEISURELY_NS = 11
"""Enough for three adders and their logic."""


def step_clocks(build: Build) -> int:
    """The clocks that a step takes whose register only a fast clock needs: 1 or 0."""
    return int(Timing.of(build).budget_ns < _LEISURELY_NS)


def later(m: Module, name: str, value: Any, clocks: int = 1) -> Any:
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


def pulse(m: Module, name: str, value: Any, clocks: int = 1) -> Any:
    """An event, some clocks later. A restart cancels it."""
    for _ in range(clocks):
        register = Signal(name=name)
        m.d.sync += register.eq(value)
        value = register
    return value if clocks else later(m, name, value, 0)


def since(m: Module, name: str, event: Any) -> Any:
    """High from the clock after `event` until a restart."""
    seen = Signal(name=name)
    with m.If(event):
        m.d.sync += seen.eq(1)
    return seen


def saturating(name: str, bits: int) -> Any:
    """A register for `load_saturated`. Starting as ones lets it use its flip-flops' set input."""
    return Signal(bits, name=name, init=2**bits - 1, reset_less=True)


def load_saturated(m: Module, register: Any, value: Any, when: Any = 1) -> None:
    """Loads an unsigned `value`, or all ones if it is too large."""
    with m.If(when & value[len(register) :].any()):
        m.d.sync += register.eq(-1)
    with m.Elif(when):
        m.d.sync += register.eq(value)


def under(a: Any, b: Any) -> Any:
    """a < b for unsigned words, on a carry chain no longer than the shorter of them."""
    bits = min(len(a), len(b))
    return b[bits:].any() | ~a[bits:].any() & (a[:bits] - b[:bits])[-1]


def at_least(size: Value, least: int, most: int) -> Value:
    """For a width or height that is at most `most`, and a round `least`. It has no carry chain."""
    zeros, bits = (least & -least).bit_length() - 1, least.bit_length()
    near = [n << zeros >= least for n in range(1 << bits - zeros)]
    return size[bits : max(bits, most.bit_length())].any() | looked_up(size[zeros:bits], near)


def plus_one(count: Any) -> Any:
    """For short counts, whose carry chain would be mostly its two ends."""
    return Cat(digit ^ count[:place].all() for place, digit in enumerate(count))
