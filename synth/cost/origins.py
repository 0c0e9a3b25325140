"""Which block of the source each cell of a flat netlist came from.

Yosys names a cell after any net beside it, often one of another block. But registers and carry
chains keep the line of Verilog that made them, and Amaranth writes one module for each instance.
Memories keep their path. Everything else is billed to the nearest of those that it feeds.
"""

import re
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from knnwave.synth.cost.harness import INSTANCE, TOP

PORT_REGISTERS = "(port registers)"

_DESIGN = f"{TOP}.{INSTANCE}"
_LINES = re.compile(r"design\.v:(\d+)\.\d+-(\d+)\.")
_ASSIGNED = re.compile(r"\\?([A-Za-z_][\w.]*)\S*(?: \[[^]]*\])* +<=")
_MEMORY = re.compile(rf"({INSTANCE}(?:\.[\w$]+)*)\.([A-Za-z_]\w*)(?:\$\d+)?\.\d+\.\d+(?:_RAM)?")
_PACKED_PART = re.compile(r"(\$DPRAM_COMB\d|\$RAMW_\w+|_BLOCKER_\w+|_LUT[0-3])$")
"""How nextpnr names the cells into which it splits a LUT RAM or a carry."""


class Origin(NamedTuple):
    block: str
    """The instance's path inside the design; empty for its top."""
    register: str = ""
    """The register or memory that the cell is part of, if any."""

    def __str__(self) -> str:
        return ".".join(filter(None, self)) or "(top)"


def _block_of(module: str) -> str:
    return PORT_REGISTERS if module == TOP else module.removeprefix(_DESIGN).lstrip(".")


def _stated_origins(cells: Mapping[str, Any], verilog: str) -> dict[str, Origin]:
    lines = verilog.split("\n")
    headers = [
        (number, found[1])
        for number, line in enumerate(lines, 1)
        if (found := re.match(r"module \\?([^\s(]+)", line))
    ]
    origins = {}
    for name, cell in cells.items():
        if memory := _MEMORY.fullmatch(_PACKED_PART.sub("", name)):
            origins[name] = Origin(_block_of(f"{TOP}.{memory[1]}"), memory[2])
        elif span := _LINES.search(cell["attributes"].get("src", "")):
            first, last = int(span[1]), int(span[2])
            module = headers[bisect_right(headers, first, key=lambda header: header[0]) - 1][1]
            text = " ".join(lines[first - 1 : last])
            assigned = _ASSIGNED.search(text) if "always" in text else None
            register = assigned[1].removeprefix("pin_") if assigned else ""
            origins[name] = Origin(_block_of(module), register)
    return origins


def _bits(cell: Any, direction: str) -> Iterable[int]:
    for port, bits in cell["connections"].items():
        if cell.get("port_directions", {}).get(port) == direction:
            yield from (bit for bit in bits if isinstance(bit, int))


def find_origins(cells: Mapping[str, Any], verilog: str) -> dict[str, Origin]:
    """An origin for every one of `cells`, as Yosys and nextpnr write them in JSON."""
    driver = {bit: name for name, cell in cells.items() for bit in _bits(cell, "output")}
    sources, sinks = defaultdict(list), defaultdict(list)
    for name, cell in cells.items():
        for bit in _bits(cell, "input"):
            if bit in driver:
                sources[name].append(driver[bit])
                sinks[driver[bit]].append(name)

    origins = _stated_origins(cells, verilog)
    # What feeds only a port register, or nothing, goes with the cells that feed it.
    for neighbours in (sources, sinks):
        queue = deque(name for name, origin in origins.items() if origin.block != PORT_REGISTERS)
        while queue:
            known = queue.popleft()
            for name in neighbours[known]:
                if name not in origins:
                    origins[name] = Origin(origins[known].block)
                    queue.append(name)
    wholes = {name: name if name in origins else _PACKED_PART.sub("", name) for name in cells}
    return {name: origins.get(whole, Origin("")) for name, whole in wholes.items()}
