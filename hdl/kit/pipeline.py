"""Pipelines that count their own delays.

A `Node` is a value, the cycle at which a beat's value appears on it, and the range that it can
take. Combining nodes inserts the registers that line them up, and words are as wide as their
ranges, so no delay or width is counted by eye and nothing overflows.

Nothing here stalls. Beats carry a valid bit, and the core keeps room for all that are in flight.
When beats come at least `interval` clocks apart, a register holds its beat for that long, which
makes most delay registers needless.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from amaranth.hdl import Module, Shape, Signal, Value, signed, unsigned

Bounds = tuple[int, int]

_FOREVER = sys.maxsize


@dataclass(frozen=True, eq=False)
class Node:
    value: Any
    time: int
    until: int
    """The last cycle at which the beat's value is sure to be there still."""
    low: int
    high: int

    @property
    def is_static(self) -> bool:
        return self.until == _FOREVER

    @property
    def bounds(self) -> Bounds:
        return self.low, self.high

    def __len__(self) -> int:
        return len(self.value)

    def map(self, function: Callable[[Any], Any], bounds: Bounds | None = None) -> "Node":
        """Combinational logic on this node alone."""
        value = Value.cast(function(self.value))
        low, high = bounds or bounds_of(value)
        return replace(self, value=value, low=low, high=high)

    def __getitem__(self, key: int | slice) -> "Node":
        return self.map(lambda value: value[key])

    def __rshift__(self, amount: int) -> "Node":
        """Divide by 2^amount, rounding down; a negative amount multiplies."""
        if amount < 0:
            bounds = self.low << -amount, self.high << -amount
            return self.map(lambda value: value.shift_left(-amount), bounds)
        bounds = self.low >> amount, self.high >> amount
        return self.map(lambda value: value.shift_right(amount), bounds) if amount else self


def bounds_of(value: Any) -> Bounds:
    shape = value.shape()
    half = 1 << max(shape.width - 1, 0)
    return (-half, half - 1) if shape.signed else (0, (1 << shape.width) - 1)


def shape_of(bounds: Bounds) -> Shape:
    low, high = bounds
    if low >= 0:
        return unsigned(high.bit_length())
    return signed(max(~low, high).bit_length() + 1)


def static(value: Any, bounds: Bounds | None = None) -> Node:
    """A constant, or a setting that stays still throughout a frame."""
    value = Value.cast(value)
    return Node(value, 0, _FOREVER, *(bounds or bounds_of(value)))


class Pipeline:
    """Its methods add registers to `m`, so never call one inside a `with m.If` block."""

    def __init__(self, m: Module, valid: Any, interval: int = 1) -> None:
        self.m = m
        self.interval = interval
        self.shared: dict[Any, Any] = {}
        """Results already built, by recipe, so that common subexpressions are built once."""
        self.settled = 0
        """The first cycle at which `valid` leaves out every dropped beat."""
        self._valids = [valid]

    def valid(self, time: int) -> Any:
        """High when a beat is `time` clocks into the pipeline."""
        while len(self._valids) <= time:
            later = Signal(name=f"valid_{len(self._valids)}")
            self.m.d.sync += later.eq(self._valids[-1])
            self._valids.append(later)
        return self._valids[time]

    def drop_where(self, unwanted: Node) -> None:
        """Hide some beats from everything that is built from now on, after `unwanted.time`."""
        kept = Signal(name=f"kept_{unwanted.time + 1}")
        self.m.d.sync += kept.eq(self.valid(unwanted.time) & ~unwanted.value)
        self.settled = unwanted.time + 1
        self._valids[self.settled :] = [kept]

    def node(self, value: Any, time: int = 0, bounds: Bounds | None = None) -> Node:
        """A register's output that takes a beat's value at `time`, and holds it to the next."""
        value = Value.cast(value)
        return Node(value, time, time + self.interval - 1, *(bounds or bounds_of(value)))

    def port(self, value: Any, time: int = 0) -> Node:
        """A value that is there at `time`, and promised for no longer."""
        return replace(self.node(value, time), until=time)

    def on_beat(self, time: int, *statements: Any, when: Any = 1) -> None:
        """Make assignments once for each beat, as it passes `time`."""
        with self.m.If(self.valid(time) & when):
            self.m.d.sync += statements

    def _register(self, name: str, node: Node) -> Node:
        register = Signal(shape_of(node.bounds), name=name, reset_less=True)
        # What follows a held value needs no enable, and an iCE40 packs far better with few.
        if self.is_held(node):
            self.m.d.sync += register.eq(node.value)
        else:
            self.on_beat(node.time, register.eq(node.value))
        return self.node(register, node.time + 1, node.bounds)

    def delayed(self, node: Node, time: int) -> Node:
        """`node`, kept until at least `time`."""
        name = getattr(node.value, "name", "kept").split("__")[0]
        while node.until < time:
            if node not in self.shared:
                last_chance = replace(node, time=node.until)
                self.shared[node] = self._register(f"{name}__{node.until + 1}", last_chance)
            node = self.shared[node]
        return node if node.is_static or node.time >= time else replace(node, time=time)

    def is_held(self, node: Node) -> bool:
        """Whether the node keeps a beat's value until the next beat."""
        return node.until >= node.time + self.interval - 1

    def held_from(self, node: Node, time: int) -> Node:
        """`node`, from `time` until the next beat."""
        if self.interval == 1 or node.until >= time + self.interval - 1:
            return self.delayed(node, time)
        return self.delayed(replace(self.delayed(node, time - 1), until=time - 1), time)

    def at(self, node: Node, time: int) -> Any:
        if time < node.time:
            raise ValueError(f"a node of cycle {node.time} is not ready at cycle {time}")
        return self.delayed(node, time).value

    def wire(
        self, function: Callable[..., Any], *nodes: Node, bounds: Bounds | None = None
    ) -> Node:
        """Combinational logic on nodes, as soon as the last of them is ready."""
        time = max(node.time for node in nodes)
        kept = [self.delayed(node, time) for node in nodes]
        value = Value.cast(function(*(node.value for node in kept)))
        return Node(value, time, min(node.until for node in kept), *(bounds or bounds_of(value)))

    def stage(
        self, name: str, function: Callable[..., Any], *nodes: Node, bounds: Bounds | None = None
    ) -> Node:
        """The same logic, followed by a register."""
        return self.register(name, self.wire(function, *nodes, bounds=bounds))

    def register(self, name: str, node: Node) -> Node:
        registered = self._register(name, node)
        return static(registered.value, node.bounds) if node.is_static else registered

    def history(self, name: str, node: Node, length: int, stride: int = 1) -> list[Node]:
        """The node's value on this beat and on earlier ones, `stride` beats apart, newest first."""
        # A node that is held is itself the newest tap.
        reused = self.interval > 1 and node.time > 0 and self.is_held(node)
        time = node.time - reused
        taps, source = [node] * reused, node.value
        for age in range(reused, (length - 1) * stride + 1):
            tap = Signal(shape_of(node.bounds), name=f"{name}_{age}", reset_less=True)
            self.on_beat(time, tap.eq(source))
            taps.append(self.node(tap, time + 1, node.bounds))
            source = tap
        return taps[::stride]
