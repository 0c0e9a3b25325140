"""The devices that a design can be priced on, and what each family's cells count as."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from knnwave.support.errors import unknown_name

RESOURCES = {
    "logic_cells": "logic cells",
    "flip_flops": "flip-flops",
    "block_rams": "block RAMs",
    "multipliers": "multipliers",
}
ASIC_RESOURCES = {
    "gate_equivalents": "gate equivalents",
    "area": "area",
    "logic_cells": "logic cells",
    "flip_flops": "flip-flops",
    "memory_bits": "memory bits",
}


@dataclass(frozen=True)
class Device:
    name: str
    family: str
    nextpnr: str = ""
    """The options that name the part. Without them, there are only Yosys's counts."""
    target_mhz: int = 0
    """What nextpnr aims for, unless the design names a clock. Missing it is no failure."""
    larger: tuple[str, ...] = ()
    """What to suggest when a design does not fit."""
    clock_pin: str = ""
    """Where the clock comes in, on a family whose pads nextpnr will not place by itself."""
    liberty: bytes = field(default=b"", repr=False)
    """For an ASIC, its cell library."""


_ECP5 = "--package CABGA381 --speed 6 --lpf-allow-unconstrained"
_GW1N = "--device GW1NR-LV9QN88PC6/I5 --vopt family=GW1N-9C"
_GW2A = "--device GW2AR-LV18QN88C8/I7 --vopt family=GW2A-18C"
_ECP5S = ("ecp5-25k", "ecp5-85k")
DEVICES = {
    device.name: device
    for device in [
        Device("ice40-up5k", "ice40", "--up5k --package sg48", 36, ("ice40-hx8k", *_ECP5S)),
        Device("ice40-hx8k", "ice40", "--hx8k --package ct256", 100, _ECP5S),
        Device("ecp5-25k", "ecp5", f"--25k {_ECP5}", 130, ("ecp5-85k",)),
        Device("ecp5-85k", "ecp5", f"--85k {_ECP5}", 130),
        Device("gowin", "gowin", _GW1N, 60, ("gowin-20k", *_ECP5S), clock_pin="52"),
        Device("gowin-20k", "gowin", _GW2A, 100, _ECP5S, clock_pin="4"),
        Device("xilinx-7", "xilinx"),
    ]
}

PACKED_CELLS = {
    "ICESTORM_LC": "logic_cells",
    "ICESTORM_RAM": "block_rams",
    "ICESTORM_DSP": "multipliers",
    "TRELLIS_COMB": "logic_cells",
    "TRELLIS_FF": "flip_flops",
    "DP16KD": "block_rams",
    "MULT18X18D": "multipliers",
    "LUT4": "logic_cells",
    "DFF": "flip_flops",
    "BSRAM": "block_rams",
    "MULT18X18": "multipliers",
}
"""The resource that each of nextpnr's cell types is one of."""

_GOWIN_SITES = {
    r"LUT[1-4]|BLOCKER_LUT": "LUT4",
    r"DFF\w*|BLOCKER_FF": "DFF",
    r"(SP|DP|SDP)(X9)?B?|pROM(X9)?": "BSRAM",
    r"MULT\d+X\d+": "MULT18X18",
}
"""A Gowin's packed cells keep their own types. Blockers stand where a carry or a LUT RAM does."""


def _lut_ram(cells: int) -> dict[str, int]:
    return {"logic_cells": cells, "lut_ram_cells": cells}


_LUT = {"luts": 1, "logic_cells": 1}
_MAPPED_CELLS = {
    r"SB_LUT4|LUT[1-6]|INV": _LUT,
    r"SB_DFF\w*|TRELLIS_FF|FD[RSCP]E(_1)?|DFF\w*": {"flip_flops": 1},
    r"SB_RAM40_4K\w*|DP16KD|PDPW16KD|RAMB18E1|(SP|DP|SDP)(X9)?B?|pROM(X9)?": {"block_rams": 1},
    r"RAMB36E1": {"block_rams": 2},
    r"SB_MAC16|MULT\d+X\d+D?|DSP48E1": {"multipliers": 1},
    r"ALU": {"logic_cells": 1},
    r"CCU2C": {"logic_cells": 2},
    r"SRL16E|SRLC32E|RAM64X1S": _lut_ram(1),
    r"RAM64X1D|RAM128X1S": _lut_ram(2),
    r"RAM(32|64)M|RAM128X1D|RAM256X1S": _lut_ram(4),
    # These also take the cells whose inputs serve as their write port.
    r"TRELLIS_DPR16X4": _lut_ram(6),
    r"RAM16SDP[124]": _lut_ram(8) | {"flip_flops": 6},
}


@cache
def resources_of(cell_type: str) -> Counter[str]:
    """What one of Yosys's cells takes. Carry and wide-multiplexer cells ride on their LUTs."""
    matches = (used for pattern, used in _MAPPED_CELLS.items() if re.fullmatch(pattern, cell_type))
    return Counter(next(matches, {}))


@cache
def site_of(cell_type: str) -> str:
    """The kind of site that one of nextpnr's packed cells takes."""
    sites = (site for pattern, site in _GOWIN_SITES.items() if re.fullmatch(pattern, cell_type))
    return next(sites, cell_type)


def resource_use(utilisation: Mapping[str, Any]) -> dict[str, dict[str, int]]:
    """From nextpnr's report, how many of each resource are `used` and `available`."""
    return {
        PACKED_CELLS[kind]: count for kind, count in utilisation.items() if kind in PACKED_CELLS
    }


def size_of(counts: Mapping[str, Any]) -> int:
    """The larger of the logic cells and the flip-flops, since either can fill a device."""
    return int(max(counts["logic_cells"], counts["flip_flops"]))


def device_named(name: str) -> Device:
    if name not in DEVICES:
        raise unknown_name("device", name, DEVICES)
    return DEVICES[name]
