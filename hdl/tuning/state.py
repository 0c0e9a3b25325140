"""The tuner is counters and state machines, so it places its registers by hand."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value


def later(m: Module, name: str, value: Any, clocks: int = 1) -> Any:
    """`value`, some clocks later. A restart does not clear it."""
    for _ in range(clocks):
        register = Signal(Value.cast(value).shape(), name=name, reset_less=True)
        m.d.sync += register.eq(value)
        value = register
    return value


def pulse(m: Module, name: str, value: Any, clocks: int = 1) -> Any:
    """An event, some clocks later. A restart cancels it."""
    for _ in range(clocks):
        register = Signal(name=name)
        m.d.sync += register.eq(value)
        value = register
    return value


def since(m: Module, name: str, event: Any) -> Any:
    """High from the clock after `event` until a restart."""
    seen = Signal(name=name)
    with m.If(event):
        m.d.sync += seen.eq(1)
    return seen


def saturated(value: Any, bits: int) -> Any:
    """An unsigned `value`, kept within `bits`."""
    return Mux(value[bits:].any(), (1 << bits) - 1, value[:bits])


def looked_up(index: Any, table: Sequence[int]) -> Any:
    """The entry of a table of constants, as plain logic."""
    planes = (
        Const(sum((entry >> bit & 1) << n for n, entry in enumerate(table)), len(table))
        for bit in range(max(table).bit_length())
    )
    return Cat(plane.bit_select(index, 1) for plane in planes)
