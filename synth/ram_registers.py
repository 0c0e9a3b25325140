"""Moves the flip-flops behind each ECP5 block RAM and multiplier into its own output register.

Yosys leaves those registers unused, and without one a read takes 5.8 ns, not 1. Run this between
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
    """A ROM's second port has no clock."""
    pins = ram["connections"]
    return pins.get("CLKB") in (pins.get("CLKA"), _ZERO) and all(
        _has(ram, {f"REGMODE_{port}": "NOREG", f"CLK{port}MUX": f"CLK{port}"})
        and pins.get(f"RST{port}") == _ZERO
        for port in "AB"
    )


def _port_of(ram: Cell, output: str) -> str:
    """The port whose controls an output obeys. A 36-bit RAM reads through port B alone."""
    return "B" if int(ram["parameters"].get("DATA_WIDTH_A", "0"), 2) == 36 else output[2]


def _only_delays(cell: Cell, clock: object, enable: object) -> bool:
    """Whether `cell` is a flip-flop with no reset, and with that clock and enable."""
    if cell["type"] != "TRELLIS_FF" or not _has(cell, _PLAIN_FLIP_FLOP):
        return False
    pins = cell["connections"]
    own = {"1": _ONE, "CE": pins.get("CE")}.get(cell["parameters"].get("CEMUX", "").strip())
    return own is not None and (pins["CLK"], own, pins.get("LSR", _ZERO)) == (clock, enable, _ZERO)


def _followed(module: dict[str, Any], kind: str, prefix: str) -> list[tuple[Cell, dict[str, str]]]:
    """Each cell of a `kind` whose outputs, where used, go to one data input alone; and for each of
    those outputs, the cell that it goes to."""
    cells: dict[str, Cell] = module["cells"]
    outside = {bit for port in module["ports"].values() for bit in port["bits"]}
    touching = defaultdict(list)
    for name, cell in cells.items():
        for pin, bits in cell["connections"].items():
            for bit in bits:
                touching[bit].append((name, pin))

    found = []
    for name, cell in [(name, cell) for name, cell in cells.items() if cell["type"] == kind]:
        pins = cell["connections"]
        outputs = {pin: bits[0] for pin, bits in pins.items() if pin.startswith(prefix) and bits}
        loads = [
            (pin, *x) for pin, bit in outputs.items() for x in touching[bit] if x != (name, pin)
        ]
        followers = {pin: load for pin, load, load_pin in loads if load_pin == "DI"}
        if outside.isdisjoint(outputs.values()) and len(followers) == len(loads) > 0:
            found.append((cell, followers))
    return found


def use_ram_registers(module: dict[str, Any]) -> int:
    """Change a module of a Yosys JSON netlist in place; return how many RAMs were changed."""
    cells, changed = module["cells"], 0
    for ram, followers in _followed(module, "DP16KD", "DO"):
        pins, ports = ram["connections"], {pin: _port_of(ram, pin) for pin in followers}
        if _is_plain(ram) and all(
            _only_delays(cells[followers[pin]], pins.get(f"CLK{port}"), pins.get(f"CE{port}"))
            for pin, port in ports.items()
        ):
            for pin, port in ports.items():
                pins[pin] = cells.pop(followers[pin])["connections"]["Q"]
                pins[f"OCE{port}"] = pins[f"CE{port}"]
            ram["parameters"] |= {"REGMODE_A": "OUTREG", "REGMODE_B": "OUTREG"}
            changed += 1
    return changed


def use_product_registers(module: dict[str, Any]) -> int:
    """The same for multipliers that use none of their registers yet."""
    cells, changed = module["cells"], 0
    for multiplier, followers in _followed(module, "MULT18X18D", "P"):
        pins, loads = multiplier["connections"], [cells[name] for name in followers.values()]
        clock = loads[0]["connections"].get("CLK")
        is_plain = not any(name.startswith("REG_") for name in multiplier["parameters"])
        if is_plain and all(_only_delays(load, clock, _ONE) for load in loads):
            for pin, name in followers.items():
                pins[pin] = cells.pop(name)["connections"]["Q"]
            controls = {"CLK": clock, "CE": _ONE, "RST": _ZERO}
            for control, bits in controls.items():
                pins[f"{control}0"], multiplier["port_directions"][f"{control}0"] = bits, "input"
                multiplier["parameters"][f"REG_OUTPUT_{control}"] = f"{control}0"
            changed += 1
    return changed


def rewrite_netlist(source: Path, target: Path | None = None) -> int:
    """Do the same to a file, in place by default. One with nothing to move stays as it is."""
    target = target or source
    text = source.read_text(encoding="utf-8")
    netlist = json.loads(text)
    modules = netlist["modules"].values()
    changed = sum(use_ram_registers(module) + use_product_registers(module) for module in modules)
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
    sys.stdout.write(f"{changed} block RAMs and multipliers now use their output registers.\n")


if __name__ == "__main__":
    main()
