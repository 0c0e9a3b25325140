"""A register on every port, so that the paths into and out of a design are timed too."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from amaranth.hdl import ClockDomain, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

TOP = "harness"
INSTANCE = "priced"
CLOCK = "clk"


class Port(NamedTuple):
    name: str
    value: Any
    is_input: bool


def ports_of(component: Any) -> Iterator[Port]:
    for path, member, value in component.signature.flatten(component):
        bits = Value.cast(value)
        if len(bits) and not isinstance(bits, Const):
            yield Port("_".join(map(str, path)), bits, member.flow == In)


class Harness(wiring.Component):
    """`design` behind one flip-flop for each bit of `ports` and of its reset, and no logic.

    A port called `aclk` takes the clock.
    """

    def __init__(self, design: Any, ports: list[Port]) -> None:
        self.design, self.ports = design, ports
        pins = {
            f"pin_{port.name}": (In if port.is_input else Out)(len(port.value))
            for port in ports
            if port.name != "aclk"
        }
        super().__init__({CLOCK: In(1), "pin_reset": In(1)} | pins)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = domain = ClockDomain()
        m.d.comb += domain.clk.eq(getattr(self, CLOCK))
        m.submodules[INSTANCE] = self.design
        for name, inner, is_input in [Port("reset", domain.rst, True), *self.ports]:
            if name == "aclk":
                m.d.comb += inner.eq(domain.clk)
                continue
            pin = getattr(self, f"pin_{name}")
            register = Signal(len(inner), name=f"port_{name}", reset_less=True)
            m.d.sync += register.eq(pin if is_input else inner)
            m.d.comb += (inner if is_input else pin).eq(register)
        return m
