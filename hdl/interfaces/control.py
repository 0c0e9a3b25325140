"""A top module's settings and status: behind AXI4-Lite, or on plain pins."""

from types import SimpleNamespace
from typing import TypeAlias

from amaranth.hdl import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.interfaces.axi_lite import AxiLiteRegisters, axi_lite_ports
from knnwave.hdl.interfaces.registers import Field, Register, follow
from knnwave.hdl.settings_buffer import has_slow_clock

_PIN_PREFIXES = {"rw": "cfg", "ro": "stat", "w1c": "stat"}


def pin_name(register: Register, field: Field) -> str:
    """The port that carries a field when `control` is "pins"."""
    return f"{_PIN_PREFIXES[field.access]}_{register.pin_name(field)}"


Controlled: TypeAlias = wiring.Component | SimpleNamespace
"""What the paths of the registers start from: a core, or signals that stand in for it."""


def _wired(registers: list[Register]) -> list[tuple[Register, Field]]:
    return [(register, field) for register in registers for field in register.fields if field.path]


def control_ports(build: Build, registers: list[Register]) -> dict[str, wiring.Member]:
    if build.control == "axi-lite":
        return {f"s_axi_ctrl_{name}": port for name, port in axi_lite_ports(registers).items()} | {
            "irq": Out(1)
        }
    pins = {
        pin_name(r, f): In(f.width, init=f.reset) if f.access == "rw" else Out(f.width)
        for r, f in _wired(registers)
    }
    return pins | {"clear_errors": In(1)}


def attach_control(
    m: Module,
    top: wiring.Component,
    build: Build,
    registers: list[Register],
    core: Controlled,
) -> None:
    """Join `top`'s `control_ports` to what each field's path reaches from `core`."""
    if build.control == "axi-lite":
        m.submodules.registers = bank = AxiLiteRegisters(
            registers, slow_clock=has_slow_clock(build)
        )
        _attach_registers(m, top, bank, core)
    else:
        _attach_pins(m, top, registers, core)


def _attach_registers(
    m: Module, top: wiring.Component, bank: AxiLiteRegisters, core: Controlled
) -> None:
    for name, port in axi_lite_ports(bank.registers).items():
        outer, inner = getattr(top, f"s_axi_ctrl_{name}"), getattr(bank, name)
        m.d.comb += inner.eq(outer) if port.flow == In else outer.eq(inner)
    raised = []
    for register, field in _wired(bank.registers):
        name, wire = register.pin_name(field), follow(core, field.path)
        if field.access == "rw":
            m.d.comb += wire.eq(bank.values[name])
        elif field.access == "ro":
            m.d.comb += bank.values[name].eq(wire)
        else:
            m.d.comb += bank.raises[name].eq(wire)
            raised.append(bank.values[name] & bank.values[f"irq_enable_{field.name}"])
    m.d.sync += top.irq.eq(Cat(raised).any())


def _attach_pins(
    m: Module, top: wiring.Component, registers: list[Register], core: Controlled
) -> None:
    for register, field in _wired(registers):
        pin, wire = getattr(top, pin_name(register, field)), follow(core, field.path)
        if field.access == "w1c":
            m.d.sync += pin.eq(wire | pin & ~top.clear_errors)
        else:
            m.d.comb += wire.eq(pin) if field.access == "rw" else pin.eq(wire)
