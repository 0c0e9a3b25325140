"""Verilog-2005 from a component, the same on every run and on every machine.

It is written from Amaranth's netlist, not by Yosys, so that a strict linter accepts it: widths are
exact, no bit is kept that no output needs, and wires have the names of the source's fields.
"""

import re
from typing import Any

from knnwave.support.errors import InputError
from knnwave.support.verilog.hierarchy import Hierarchy, Unit
from knnwave.support.verilog.lowering import lower
from knnwave.support.verilog.modules import Attributes, ModuleWriter
from knnwave.support.verilog.netlist import Netlist


def check_module_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name, re.ASCII):
        raise InputError(
            f"{name!r} cannot name a Verilog module; use a letter, then up to 63 letters, digits"
            " or underscores"
        )
    return name


def write_netlist(
    netlist: Netlist,
    name: str,
    *,
    initial_values: bool = True,
    separator: str = ".",
    port_attributes: Attributes | None = None,
) -> str:
    """A module for each instance, whose name is `name` and its path, joined by `separator`."""
    if netlist.properties:
        raise NotImplementedError("a proof's properties cannot be written as plain Verilog")
    design = Hierarchy(netlist, check_module_name(name))

    def module_name(unit: Unit) -> str:
        joined = separator.join([name, *unit.path])
        return joined if joined.isidentifier() else f"\\{joined} "

    return "\n".join(
        ModuleWriter(design, block, initial_values).write(
            module_name, {} if block else port_attributes or {}
        )
        for block in design.units
    )


def to_verilog(
    component: Any, name: str, *, reset: bool = True, initial_values: bool = True, **options: Any
) -> str:
    """One file, which holds no source paths. `options` are those of `write_netlist`.

    Without `reset`, the `sync` domain has no such port, and starts from its initial values.
    """
    netlist = lower(component, reset=reset, roms_as_logic=not initial_values)
    return write_netlist(netlist, name, initial_values=initial_values, **options)
