"""Moves the flip-flops behind each ECP5 block RAM into the RAM's own output register.

Yosys leaves that register unused, and without it a read takes 5.8 ns, not 1. Run this between
Yosys and nextpnr, on any flat netlist; the design does the same on every clock afterwards.

    python3 ecp5_ram_registers.py mapped.json faster.json

Exports carry a copy of this file, so it needs only the standard library.
"""

import json
import sys
from argparse import ArgumentParser
from collections import defaultdict
from pathlib import Path
from typing import Any

Cell = dict[str, Any]

_ZERO, _ONE = ["0"], ["1"]
_PLAIN_FLIP_FLOP = {"CLKMUX": "CLK", "LSRMUX": "LSR", "REGSET": "RESET"}


def _has(cell: Cell, parameters: dict[str, str]) -> bool:
    # Yosys adds a space to a string that looks like a number.
    return all(cell["parameters"].get(name, "").strip() == x for name, x in parameters.items())


def _is_plain(ram: Cell) -> bool:
    pins = ram["connections"]
    return pins.get("CLKA") == pins.get("CLKB") and all(
        _has(ram, {f"REGMODE_{port}": "NOREG", f"CLK{port}MUX": f"CLK{port}"})
        and pins.get(f"RST{port}") == _ZERO
        for port in "AB"
    )


def _port_of(ram: Cell, output: str) -> str:
    """The port whose controls an output obeys. A 36-bit RAM reads through port B alone."""
    return "B" if int(ram["parameters"].get("DATA_WIDTH_A", "0"), 2) == 36 else output[2]


def _only_delays(cell: Cell, ram: Cell, port: str) -> bool:
    """Whether `cell` is a flip-flop with no reset, and with that port's clock and enable."""
    if cell["type"] != "TRELLIS_FF" or not _has(cell, _PLAIN_FLIP_FLOP):
        return False
    pins, wanted = cell["connections"], ram["connections"]
    enable = {"1": _ONE, "CE": pins.get("CE")}.get(cell["parameters"].get("CEMUX", "").strip())
    return (
        enable is not None
        and (pins["CLK"], enable) == (wanted.get(f"CLK{port}"), wanted.get(f"CE{port}"))
        and pins.get("LSR", _ZERO) == _ZERO
    )


def use_ram_registers(module: dict[str, Any]) -> int:
    """Change a module of a Yosys JSON netlist in place; return how many RAMs were changed."""
    cells: dict[str, Cell] = module["cells"]
    outside = {bit for port in module["ports"].values() for bit in port["bits"]}
    touching = defaultdict(list)
    for name, cell in cells.items():
        for pin, bits in cell["connections"].items():
            for bit in bits:
                touching[bit].append((name, pin))

    changed = 0
    for name, ram in [(name, cell) for name, cell in cells.items() if cell["type"] == "DP16KD"]:
        pins = ram["connections"]
        outputs = {pin: bits[0] for pin, bits in pins.items() if pin.startswith("DO") and bits}
        loads = [
            (pin, *load)
            for pin, bit in outputs.items()
            for load in touching[bit]
            if load != (name, pin)
        ]
        if (
            _is_plain(ram)
            and outside.isdisjoint(outputs.values())
            and len({pin for pin, _, _ in loads}) == len(loads) > 0
            and all(
                load_pin == "DI" and _only_delays(cells[load], ram, _port_of(ram, pin))
                for pin, load, load_pin in loads
            )
        ):
            for pin, load, _ in loads:
                port = _port_of(ram, pin)
                pins[pin] = cells.pop(load)["connections"]["Q"]
                pins[f"OCE{port}"] = pins[f"CE{port}"]
            ram["parameters"] |= {"REGMODE_A": "OUTREG", "REGMODE_B": "OUTREG"}
            changed += 1
    return changed


def rewrite_netlist(source: Path, target: Path | None = None) -> int:
    """Do the same to a file, in place by default. One with nothing to move stays as it is."""
    target = target or source
    text = source.read_text(encoding="utf-8")
    netlist = json.loads(text)
    changed = sum(map(use_ram_registers, netlist["modules"].values()))
    if not changed and target == source:
        return 0
    draft = target.with_name(f"{target.name}.part")
    draft.write_text(json.dumps(netlist) if changed else text, encoding="utf-8")
    draft.replace(target)
    return changed


def main() -> None:
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("mapped", type=Path, help="from Yosys: synth_ecp5 -json")
    parser.add_argument("faster", type=Path, help="for nextpnr-ecp5 --json")
    paths = parser.parse_args()
    try:
        changed = rewrite_netlist(paths.mapped, paths.faster)
    except OSError as error:
        parser.error(f"{error.filename}: {error.strerror}")
    except (ValueError, KeyError, TypeError, AttributeError):
        parser.error(f"{paths.mapped} is not a netlist; make one with synth_ecp5 -json")
    sys.stdout.write(f"{changed} block RAMs now use their output registers.\n")


if __name__ == "__main__":
    main()
