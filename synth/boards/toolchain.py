"""Runs a platform's build plan, and reads what nextpnr says of the result."""

import json
import re
from collections.abc import Sequence
from inspect import getsource
from pathlib import Path
from typing import Any

from knnwave.support.cache import cached_folder, digest
from knnwave.support.eda import eda_tool, nextpnr_for
from knnwave.support.errors import CheckError, ToolError
from knnwave.support.process import run_tool
from knnwave.support.progress import notify
from knnwave.synth import ram_registers
from knnwave.synth.cost.devices import PACKED_CELLS, RESOURCES, resource_use, resources_of, size_of
from knnwave.synth.cost.tools import read_json, tool_version

NAME = "knnwave"
REPORT = "nextpnr.json"

_PACKING = "packing.json"
_USAGE = re.compile(r"(\w+): +(\d+)/ *(\d+) +\d+%")
_NO_ROOM = re.compile(r"Unable to (place|find)|Failed to (route|expand)", re.IGNORECASE)


class NoRoom(CheckError):
    def __init__(self, message: str, resource: str = "logic_cells") -> None:
        super().__init__(message)
        self.resource = resource


def check_room(log: Path) -> None:
    """nextpnr writes no report when it fails, so only its log can say what ran out."""
    text = log.read_text(errors="replace") if log.exists() else ""
    for cell, used, available in _USAGE.findall(text):
        if int(used) > int(available):
            resource = PACKED_CELLS.get(cell, cell)
            kind = RESOURCES.get(resource, resource)
            raise NoRoom(
                f"the design needs {used} {kind}, and the board has {available} (see {log})",
                resource,
            )
    if _NO_ROOM.search(text):
        raise NoRoom(f"the design is too dense to place and route (see {log})")


def tool_versions(family: str) -> dict[str, str]:
    packers = ["gowin_pack"] * (family == "gowin")
    return {name: tool_version(name) for name in ("yosys", nextpnr_for(family), *packers)}


def _current(command: list[str]) -> list[list[str]]:
    """Amaranth still calls nextpnr-gowin, whose successor takes two options another way.

    Its last report leaves out the cells that carries and LUT RAMs take, so it also packs alone.
    """
    name, *arguments = command
    if name != "nextpnr-gowin":
        return [command]
    for option in ("family", "cst"):
        place = arguments.index(f"--{option}")
        arguments[place : place + 2] = ["--vopt", f"{option}={arguments[place + 1]}"]
    route = [nextpnr_for("gowin"), *arguments]
    return [[*(_PACKING if word == REPORT else word for word in route), "--pack-only"], route]


def run_plan(plan: Any, family: str) -> Path:
    """The cached folder of the plan's products. Its shell script would need every tool on PATH."""
    planned = json.loads(plan.files[f"build_{NAME}.json"])["commands"]
    commands = [command for old in planned for command in _current(old)]
    tools = {name: eda_tool(name) for name, *_ in commands}

    def build(folder: Path) -> None:
        plan.extract(folder)
        for name, *arguments in commands:
            notify(f"Running {name}.")
            try:
                run_tool([tools[name], *arguments], folder, f"{name}.log")
            except ToolError:
                check_room(folder / f"{NAME}.tim")
                raise
            if name == "yosys" and family == "ecp5":
                ram_registers.rewrite_netlist(folder / f"{NAME}.json")

    key = digest(
        plan.digest(), repr(commands), getsource(ram_registers), repr(tool_versions(family))
    )
    return cached_folder("bitstream", key, build)


def _clocks(report: Any, clocks_hz: Sequence[int]) -> list[dict[str, Any]]:
    """Every clock that nextpnr timed, those of `clocks_hz` first and in their order."""
    unclaimed = dict(report["fmax"])
    timed = []
    for hz in clocks_hz:
        net = min(unclaimed, key=lambda net: abs(unclaimed[net]["constraint"] * 1e6 - hz))
        timed.append((net, hz / 1e6, unclaimed.pop(net)))
    timed += [(net, clock["constraint"], clock) for net, clock in unclaimed.items()]
    paths = {
        entry["from"].partition(" ")[2]: entry["path"]
        for entry in report["critical_paths"]
        if entry["from"] == entry["to"]
    }
    return [
        {
            "net": net,
            "clock_mhz": mhz,
            "fmax_mhz": float(clock["achieved"]),
            "critical_path": [step["net"] for step in paths[net] if step["type"] == "routing"],
        }
        for net, mhz, clock in timed
    ]


def read_figures(folder: Path, clocks_hz: Sequence[int] = ()) -> dict[str, Any]:
    """The cells used, and each clock's Fmax and critical path; the first's also stand alone."""
    report = read_json(folder / REPORT)
    try:
        first, *_ = clocks = _clocks(report, clocks_hz)
        counted = folder / _PACKING if (folder / _PACKING).exists() else folder / REPORT
        utilisation = read_json(counted, "utilization")
        cells = {cell: count for cell, count in utilisation.items() if count["used"]}
        totals = {name: count["used"] for name, count in resource_use(utilisation).items()}
        if "flip_flops" not in totals:  # an iCE40's are inside its logic cells
            mapped = read_json(folder / f"{NAME}.json", "modules", NAME, "cells").values()
            totals["flip_flops"] = sum(resources_of(cell["type"])["flip_flops"] for cell in mapped)
        return {
            **{key: first[key] for key in ("clock_mhz", "fmax_mhz")},
            "size": size_of(totals),
            **{name: totals[name] for name in RESOURCES},
            "cells": cells,
            "critical_path": first["critical_path"],
            "clocks": clocks,
        }
    except (KeyError, TypeError, ValueError) as error:
        raise ToolError(
            f"cannot read {folder / REPORT} ({error!r}); use the nextpnr that pip installs"
        ) from error


def slowest_crossing_ns(folder: Path) -> float:
    """The delay of the slowest path from one clock to another."""
    delays = [
        sum(step["delay"] for step in entry["path"])
        for entry in read_json(folder / REPORT, "critical_paths")
        if entry["from"] != entry["to"] and "<async>" not in (entry["from"], entry["to"])
    ]
    if not delays:
        raise ToolError(f"{folder / REPORT} times no path between clocks, and the design has one")
    return round(max(delays), 3)
