"""The devices that a design can be priced on, and what each family's cells count as."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from knnwave.support.errors import unknown_name

RESOURCES = {
    "logic_cells": "logic cells",
    "flip_flops": "flip-flops",
    "block_rams": "block RAMs",
    "multipliers": "multipliers",
}


@dataclass(frozen=True)
class Device:
    name: str
    family: str
    nextpnr: str = ""
    """The options that name the part. Without them, there are only Yosys's counts."""
    target_mhz: int = 0
    """What nextpnr aims for. Missing it is no failure."""


_ECP5 = "--package CABGA381 --speed 6 --lpf-allow-unconstrained"
DEVICES = {
    device.name: device
    for device in [
        Device("ice40-up5k", "ice40", "--up5k --package sg48", 36),
        Device("ice40-hx8k", "ice40", "--hx8k --package ct256", 100),
        Device("ecp5-25k", "ecp5", f"--25k {_ECP5}", 130),
        Device("ecp5-85k", "ecp5", f"--85k {_ECP5}", 130),
        Device("xilinx-7", "xilinx"),
        Device("gowin", "gowin"),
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

_LUT = {"luts": 1, "logic_cells": 1}
_MAPPED_CELLS = {
    r"SB_LUT4|LUT[1-6]|INV": _LUT,
    r"SB_DFF\w*|TRELLIS_FF|FD[RSCP]E(_1)?|DFF\w*": {"flip_flops": 1},
    r"SB_RAM40_4K\w*|DP16KD|PDPW16KD|RAMB18E1|(SP|DP|SDP)(X9)?B?": {"block_rams": 1},
    r"RAMB36E1": {"block_rams": 2},
    r"SB_MAC16|MULT\d+X\d+D?|DSP48E1": {"multipliers": 1},
    r"ALU|SRL16E|SRLC32E|RAM64X1S": {"logic_cells": 1},
    r"CCU2C|RAM64X1D|RAM128X1S": {"logic_cells": 2},
    r"TRELLIS_DPR16X4|RAM16SDP[124]|RAM(32|64)M|RAM128X1D|RAM256X1S": {"logic_cells": 4},
}


@cache
def resources_of(cell_type: str) -> Counter[str]:
    """What one of Yosys's cells takes. Carry and wide-multiplexer cells ride on their LUTs."""
    matches = (used for pattern, used in _MAPPED_CELLS.items() if re.fullmatch(pattern, cell_type))
    return Counter(next(matches, {}))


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
