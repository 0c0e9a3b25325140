"""A design mapped to an ASIC's standard cells, from their Liberty file. Nothing is placed."""

from collections import Counter
from pathlib import Path
from typing import Any

from knnwave.support.cache import cached_folder, digest
from knnwave.support.eda import run_yosys
from knnwave.support.errors import InputError, ToolError
from knnwave.synth.cost import netlist
from knnwave.synth.cost.devices import ASIC_RESOURCES, Device
from knnwave.synth.cost.harness import TOP
from knnwave.synth.cost.origins import PORT_REGISTERS, find_origins
from knnwave.synth.cost.tools import NETLIST, read_json, tool_version

_LIBRARY = "cells.lib"
_MEMORY = "$mem_v2"
_NAND = f"module {TOP}(input a, b, output y); assign y = ~(a & b); endmodule\n"
_SMALLEST = "-script +strash;dch;amap"
_SCRIPT = [
    "read_verilog design.v",
    f"read_liberty -lib -ignore_miss_func {_LIBRARY}",
    f"synth -flatten -top {TOP} -run :fine",
    # A table that is never written is logic. Other memories stay whole, for a RAM compiler.
    "opt -fast -full; memory_map -rom-only; opt -full; techmap; opt -fast",
    f"dfflibmap -liberty {_LIBRARY}",
    f"setattr -set flip_flop 1 {TOP}/t:* {TOP}/t:$* %d",
    f"abc -liberty {_LIBRARY} {_SMALLEST}",
    "opt_clean",
    f"write_json {NETLIST}",
]


def _map(verilog: str, device: Device) -> Any:
    """Yosys's modules: the design, and each of the library's cells."""

    def build(folder: Path) -> None:
        (folder / "design.v").write_text(verilog)
        (folder / _LIBRARY).write_bytes(device.liberty)
        try:
            run_yosys(folder, "map", *_SCRIPT)
        finally:
            (folder / _LIBRARY).unlink()

    key = digest(verilog, device.liberty, *_SCRIPT, tool_version("yosys"))
    return read_json(cached_folder("cost-liberty", key, build) / NETLIST, "modules")


def _area(modules: Any, cell: Any, device: Device) -> float:
    try:
        return float(modules[cell["type"]]["attributes"]["area"])
    except (KeyError, ValueError) as error:
        raise InputError(
            f"{device.name} gives no area for the cell {cell['type']}; use a complete library"
        ) from error


def unit_gate(device: Device) -> dict[str, Any]:
    """One gate equivalent: the library's smallest two-input NAND, whatever it is called."""
    modules = _map(_NAND, device)
    cells = modules[TOP]["cells"].values()
    area = sum(_area(modules, cell, device) for cell in cells)
    if area <= 0:
        raise InputError(f"a NAND gate takes no area in {device.name}; use a complete library")
    return {"cell": "+".join(cell["type"] for cell in cells), "area": area}


def library_device(path: Path) -> Device:
    """The library in `path`, tried on one gate so that a bad one is found at once."""
    try:
        device = Device(path.name, "asic", liberty=path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; name a Liberty file") from error
    mend = "name a plain-text Liberty file of standard cells"
    if b"library" not in device.liberty:
        raise InputError(f"{path} holds no library; {mend}")
    tool_version("yosys")  # so that a missing Yosys is not blamed on the file
    try:
        unit_gate(device)
    except ToolError as error:
        raise InputError(f"cannot map to {path} ({error}); {mend}") from error
    return device


def gate_figures(verilog: str, device: Device) -> dict[str, Any]:
    """The report's counts. No path is timed, so the harness's port registers are left out."""
    modules, gate = _map(verilog, device), unit_gate(device)
    cells = {n: cell for n, cell in modules[TOP]["cells"].items() if cell["type"] != "$scopeinfo"}
    origins = find_origins(cells, verilog)
    cells = {name: cell for name, cell in cells.items() if origins[name].block != PORT_REGISTERS}

    def resources(cell: Any) -> dict[str, float]:
        if cell["type"] == _MEMORY:
            size, width = (int(cell["parameters"][name], 2) for name in ("SIZE", "WIDTH"))
            return {"memory_bits": size * width}
        area = _area(modules, cell, device)
        kind = "flip_flops" if "flip_flop" in cell["attributes"] else "logic_cells"
        return {kind: 1, "area": area, "gate_equivalents": area / gate["area"]}

    used = {name: resources(cell) for name, cell in cells.items()}
    rows = netlist.breakdown(used, origins, ASIC_RESOURCES)
    return netlist.totals(rows, ASIC_RESOURCES) | {
        "unit_gate": gate,
        "port_flip_flops": 0,
        "breakdown": rows,
        "yosys_cells": dict(sorted(Counter(cell["type"] for cell in cells.values()).items())),
    }
