"""Which flip-flops may move into a RAM. tests/sim/netlist/test_mapped.py simulates the result."""

import json
import subprocess
import sys
from copy import deepcopy

import pytest

from knnwave.synth import ram_registers
from knnwave.synth.ram_registers import use_product_registers, use_ram_registers

CLOCK, ENABLE, OTHER = [2], [3], [4]


def netlist(enable=("1",), width=18):
    """A RAM that reads two bits, each into a flip-flop."""
    enable = list(enable)
    ram = {
        "type": "DP16KD",
        "parameters": {"DATA_WIDTH_A": f"{width:032b}", "CLKAMUX": "CLKA", "CLKBMUX": "CLKB"}
        | {"REGMODE_A": "NOREG", "REGMODE_B": "NOREG"},
        "connections": {"CLKA": CLOCK, "CLKB": CLOCK, "CEA": ["1"], "CEB": enable}
        | {"RSTA": ["0"], "RSTB": ["0"], "OCEA": ["0"], "OCEB": ["1"]}
        | {"DOB0": [10], "DOA0" if width == 36 else "DOB1": [11], "DOB2": [12]},
    }
    flip_flops = {
        f"ff{n}": {
            "type": "TRELLIS_FF",
            "parameters": {"CEMUX": "1 " if enable == ["1"] else "CE", "CLKMUX": "CLK"}
            | {"LSRMUX": "LSR", "REGSET": "RESET"},
            "connections": {"CLK": CLOCK, "CE": enable, "LSR": ["0"], "DI": [10 + n]}
            | {"Q": [20 + n]},
        }
        for n in range(2)
    }
    return {"ports": {"out": {"bits": [20, 21]}}, "cells": {"ram": ram} | flip_flops}


@pytest.mark.parametrize("width", [18, 36])
@pytest.mark.parametrize("enable", [["1"], ENABLE])
def test_plain_flip_flops_move_in_once(enable, width):
    module = netlist(enable, width)
    assert use_ram_registers(module) == 1
    (ram,) = module["cells"].values()
    pins = ram["connections"]
    assert (pins["DOB0"], pins["DOA0" if width == 36 else "DOB1"]) == ([20], [21])
    assert (pins["OCEA"], pins["OCEB"]) == (["0"], enable)
    assert ram["parameters"]["REGMODE_A"] == ram["parameters"]["REGMODE_B"] == "OUTREG"
    assert use_ram_registers(module) == 0


def test_a_rom_reads_through_its_first_port_alone():
    module = netlist()
    pins = module["cells"]["ram"]["connections"]
    pins |= {"CLKB": ["0"], "CEB": ["0"], "DOA0": pins.pop("DOB0"), "DOA1": pins.pop("DOB1")}
    assert use_ram_registers(module) == 1
    assert (pins["DOA0"], pins["DOA1"], pins["OCEA"]) == ([20], [21], ["1"])


@pytest.mark.parametrize(
    ("changes", "moved"), [({}, 1), ({"CLK": OTHER}, 0), ({"LSR": OTHER}, 0), ({"DI": [10]}, 0)]
)
def test_a_product_moves_into_its_multiplier_once_if_its_flip_flops_are_plain(changes, moved):
    module, pins = netlist(), {"P0": [10], "P1": [11], "P2": [12]}
    multiplier = {"type": "MULT18X18D", "parameters": {}, "port_directions": {}}
    module["cells"]["ram"] = multiplier | {"connections": pins}
    module["cells"]["ff1"]["connections"] |= changes
    assert [use_product_registers(module) for _ in range(2)] == [moved, 0]
    assert (pins["P1"], pins.get("CLK0")) == (([21], CLOCK) if moved else ([11], None))


@pytest.mark.parametrize(
    ("cell", "part", "changes"),
    [
        ("ff1", "connections", {"CLK": OTHER}),
        ("ff1", "connections", {"LSR": OTHER}),
        ("ff1", "connections", {"CE": OTHER}),
        ("ff1", "connections", {"DI": [10]}),
        ("ff1", "connections", {"DI": OTHER, "LSR": [11]}),
        ("ff1", "parameters", {"CEMUX": "INV"}),
        ("ff1", "parameters", {"CEMUX": "1 "}),
        ("ff1", "parameters", {"CLKMUX": "INV"}),
        ("ff1", "parameters", {"REGSET": "SET"}),
        ("ram", "connections", {"RSTB": OTHER}),
        ("ram", "connections", {"CLKA": OTHER}),
        ("ram", "connections", {"ADB0": [12]}),
        ("ram", "parameters", {"CLKBMUX": "INV"}),
        ("ram", "parameters", {"REGMODE_B": "OUTREG"}),
    ],
)
def test_anything_else_stays(cell, part, changes):
    module = netlist(ENABLE)
    module["cells"][cell][part] |= changes
    before = deepcopy(module)
    assert use_ram_registers(module) == 0
    assert module == before


def test_a_ram_that_logic_or_a_port_reads_directly_stays():
    with_logic, with_port = netlist(), netlist()
    with_logic["cells"]["lut"] = {"type": "LUT4", "parameters": {}, "connections": {"A": [12]}}
    with_port["ports"]["raw"] = {"bits": [12]}
    assert use_ram_registers(with_logic) == use_ram_registers(with_port) == 0


def test_a_netlist_with_nothing_to_move_is_not_rewritten(tmp_path):
    source, text = tmp_path / "in.json", '{ "modules": {} }'
    source.write_text(text)
    before = source.stat()
    assert ram_registers.rewrite_netlist(source) == 0
    assert (source.stat().st_ino, source.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    ram_registers.rewrite_netlist(source, tmp_path / "out.json")
    assert (tmp_path / "out.json").read_text() == text


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        (json.dumps({"modules": {"top": netlist()}}), 0, "1 block RAM"),
        ("module top;", 2, "is not a netlist"),
        ("[]", 2, "is not a netlist"),
        (None, 2, "No such file"),
    ],
)
def test_the_script_needs_no_package(tmp_path, text, status, message):
    if text is not None:
        (tmp_path / "in.json").write_text(text)
    command = [sys.executable, "-I", "-S", ram_registers.__file__, "in.json", "out.json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == status
    assert message in done.stdout + done.stderr
    assert (tmp_path / "out.json").exists() == (status == 0)
