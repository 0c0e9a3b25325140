"""What flows through a pipeline: a value for each pixel of a beat, its cycle, and its range."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from amaranth.hdl import Shape, Value, ValueLike, signed, unsigned

Bounds = tuple[int, int]
PerPixel: TypeAlias = ValueLike | Sequence[ValueLike]
"""One value that the pixels of a beat share, or a list with one for each."""

_FOREVER = sys.maxsize


@dataclass(frozen=True, eq=False)
class Node:
    values: tuple[Value, ...]
    """One for each pixel of a beat, leftmost first; or a single one that they all share."""
    time: int
    until: int
    """The last cycle at which the beat's value is sure to be there still."""
    low: int
    high: int
    rebuild: Callable[[int], "Node"] | None = None
    """Gives this node at a later cycle for less than it costs to delay it."""

    @property
    def value(self) -> Value:
        """The one value of a node that does not differ from pixel to pixel."""
        (value,) = self.values
        return value

    @property
    def is_static(self) -> bool:
        return self.until == _FOREVER

    @property
    def bounds(self) -> Bounds:
        return self.low, self.high

    def __len__(self) -> int:
        return len(self.values[0])

    def of_pixel(self, place: int) -> Value:
        return self.values[place % len(self.values)]

    def pixel(self, place: int) -> "Node":
        """One pixel of the beat, as a node of its own."""
        return replace(self, values=(self.of_pixel(place),), rebuild=None)

    def map(self, function: Callable[[Value], ValueLike], bounds: Bounds | None = None) -> "Node":
        """Combinational logic on this node alone."""
        values = tuple(Value.cast(function(value)) for value in self.values)
        return Node(values, self.time, self.until, *(bounds or bounds_of(values[0])))

    def __getitem__(self, key: int | slice) -> "Node":
        return self.map(lambda value: value[key])

    def __rshift__(self, amount: int) -> "Node":
        """Divide by 2^amount, rounding down; a negative amount multiplies."""
        if amount < 0:
            bounds = self.low << -amount, self.high << -amount
            return self.map(lambda value: value.shift_left(-amount), bounds)
        bounds = self.low >> amount, self.high >> amount
        return self.map(lambda value: value.shift_right(amount), bounds) if amount else self


def bounds_of(value: Value) -> Bounds:
    shape = value.shape()
    half = 1 << max(shape.width - 1, 0)
    return (-half, half - 1) if shape.signed else (0, (1 << shape.width) - 1)


def shape_of(bounds: Bounds) -> Shape:
    low, high = bounds
    if low >= 0:
        return unsigned(high.bit_length())
    return signed(max(~low, high).bit_length() + 1)


def lasting(value: PerPixel, time: int, until: int, bounds: Bounds | None = None) -> Node:
    values = tuple(map(Value.cast, value if isinstance(value, list | tuple) else [value]))
    return Node(values, time, until, *(bounds or bounds_of(values[0])))


def static(value: PerPixel, bounds: Bounds | None = None) -> Node:
    """A constant, or a setting that stays still throughout a frame."""
    return lasting(value, 0, _FOREVER, bounds)
