"""How fast beats come, and an estimate of how long logic takes between two registers.

Times are nanoseconds on an ECP5 of speed grade 6, wires included, fitted to routed cores. Other
families scale the clock instead.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from amaranth.hdl import Const, Signal, Value, _ast

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.families import DEFAULT_FAMILY, FAMILIES

LUT_NS, LUT_INPUTS = 1.1, 4
RAM_NS = 2.2
"""To or from a block RAM's registers, which lie far from the logic."""
ADDER_NS = 2.5
_CARRY_NS, _CARRY_BIT_NS = 1.9, 0.04
_COMPARISON_NS = 0.7
"""For the cell that takes a carry out of its chain."""
_FAN_OUT_NS, _WIDE = 0.7, 6
"""For a bit that steers a word at least this wide."""
_MULTIPLIER_NS = 5.0
_REGISTER_NS = 1.6
"""A register's own delay, and a margin for the unluckiest of many paths."""
_WIRE_NS, _DCT_BULK = 0.4, 3
"""Wires grow by so much with each doubling of a core's size, which the DCT triples. The pixels of
a beat count for less, since most wires stay within one."""
_HAND_WRITTEN_NS = 5.2
"""Enough for any logic whose registers were placed by hand."""
_CARRIES = ("+", "-", "<", "<=", ">", ">=")


@dataclass(frozen=True)
class Timing:
    """None of this changes a result."""

    interval: int = 1
    """Beats come at least this many clocks apart."""
    pixels: int = 1
    """In a beat."""
    budget_ns: float = 0
    """For logic between two registers. With none, every operation is registered."""
    lut_ram: bool = False
    block_ram: bool = False
    """Whether long delays may go in memory of either kind."""
    block_scarcity: float = 1
    """How much more of the block RAM the line memories take than those of 8-bit `video`."""

    @property
    def hand_over_ns(self) -> float:
        """How late in a clock one stage's results may reach the next."""
        return (self.budget_ns - _HAND_WRITTEN_NS) * (self.is_slow and self.interval == 1)

    @property
    def is_slow(self) -> bool:
        """Whether there is time to spare in logic that was written for 148.5 MHz."""
        return self.budget_ns > _HAND_WRITTEN_NS + ADDER_NS

    @classmethod
    def of(cls, build: Build) -> "Timing":
        family = FAMILIES[build.family or DEFAULT_FAMILY]
        period = 1000 / (build.clock_mhz or family.clock_mhz) / family.slowness
        bulk = build.channels * math.sqrt(build.pixels_per_clock)
        bulk *= _DCT_BULK if build.transform == "dct" else 1
        budget = max(period - _REGISTER_NS - _WIRE_NS * math.log2(bulk), 0)
        scarcity = build.stride * build.bits / 8 * (1 + build.refills)
        memories = family.lut_ram, family.block_ram, scarcity
        return cls(build.interval, build.pixels_per_clock, budget, *memories)


class _Cone(NamedTuple):
    """A function of so many `inputs`, which are there at `start`. One LUT can still take it."""

    start: float
    inputs: int

    @property
    def end(self) -> float:
        return self.start + LUT_NS * (self.inputs > 1)


def _gates(parts: Iterable[_Cone]) -> _Cone:
    """Plain logic on `parts`, in their LUT if it has inputs to spare."""
    cones = [cone for cone in parts if cone.inputs]
    start = max((cone.start for cone in cones), default=0)
    inputs = sum(1 if cone.end <= start else cone.inputs for cone in cones)
    if inputs > LUT_INPUTS:
        start, inputs = max(cone.end for cone in cones), len(cones)
    while inputs > LUT_INPUTS:
        start, inputs = start + LUT_NS, -(-inputs // LUT_INPUTS)
    return _Cone(start, inputs)


class Arrivals:
    """When values settle after the clock's edge. A signal that it was not told of is a register."""

    def __init__(self) -> None:
        # Values cannot be hashed, so each is kept alive beside the entry for its identity.
        self._cones: dict[int, tuple[Value, _Cone]] = {}

    def __call__(self, value: Value) -> float:
        return self._cone(value).end

    def tell(self, signal: Value, arrival: float) -> None:
        self._cones[id(signal)] = signal, _Cone(arrival, 1)

    def name(self, signal: Value, expression: Value) -> None:
        self._cones[id(signal)] = signal, self._cone(expression)

    def _cone(self, value: Value) -> _Cone:
        if id(value) not in self._cones:
            self._cones[id(value)] = value, self._estimate(value)
        return self._cones[id(value)][1]

    def _every_bit(self, *values: Value) -> list[_Cone]:
        parts = [p for v in values for p in (v.parts if isinstance(v, _ast.Concat) else [v])]
        return [self._cone(part) for part in parts for _ in range(len(part))]

    def _estimate(self, value: Value) -> _Cone:
        if isinstance(value, Const) or not len(value):
            return _Cone(0, 0)
        if isinstance(value, _ast.Slice):
            return self._cone(value.value)
        if isinstance(value, _ast.Concat):
            return max(map(self._cone, value.parts), key=lambda cone: (cone.end, cone.inputs))
        if isinstance(value, _ast.Part):
            offset = self._every_bit(value.offset)
            return _gates(offset + [self._cone(value.value)] * min(2 ** len(offset), 64))
        if isinstance(value, _ast.SwitchValue):
            choices = [self._cone(choice) for _, choice in value.cases]
            spread = _FAN_OUT_NS * (len(value) >= _WIDE)
            tests = [_Cone(c.end + spread, 1) if spread else c for c in self._every_bit(value.test)]
            return _gates(tests + choices)
        if isinstance(value, _ast.Operator):
            return self._operator(value.operator, value.operands)
        if isinstance(value, Signal):
            return _Cone(0, 1)
        raise TypeError(f"cannot estimate the delay of {value!r}")

    def _operator(self, symbol: str, operands: tuple[Value, ...]) -> _Cone:
        if symbol in ("~", "u", "s", "&", "|", "^"):
            return _gates(map(self._cone, operands))
        width, start = max(map(len, operands)), max(map(self, operands))
        if symbol == "*":
            return _Cone(start + _MULTIPLIER_NS, 1)
        if symbol in _CARRIES and len(self._every_bit(*operands)) > LUT_INPUTS + 1:
            start += _COMPARISON_NS * (symbol not in "+-")
            return _Cone(start + _CARRY_NS + _CARRY_BIT_NS * width, 1)
        return _gates(self._every_bit(*operands))
