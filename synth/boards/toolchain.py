"""Runs a platform's build plan, and reads what nextpnr says of the result."""

import json
import re
from inspect import getsource
from pathlib import Path
from typing import Any

from knnwave.support.cache import cached_folder, digest
from knnwave.support.eda import eda_tool
from knnwave.support.errors import CheckError, ToolError
from knnwave.support.process import run_tool
from knnwave.support.progress import notify
from knnwave.synth import ram_registers
from knnwave.synth.cost.devices import PACKED_CELLS, RESOURCES
from knnwave.synth.cost.tools import read_json, tool_version

NAME = "knnwave"
REPORT = "nextpnr.json"
SMALLER = "lower --max-width or --levels, or use --no-self-tuning or a smaller preset"

_USAGE = re.compile(r"(\w+): +(\d+)/ *(\d+) +\d+%")
_NO_ROOM = re.compile(r"Unable to (place|find)|Failed to (route|expand)", re.IGNORECASE)


def check_room(log: Path) -> None:
    """nextpnr writes no report when it fails, so only its log can say what ran out."""
    text = log.read_text(errors="replace") if log.exists() else ""
    for cell, used, available in _USAGE.findall(text):
        if int(used) > int(available):
            kind = RESOURCES.get(PACKED_CELLS.get(cell, ""), cell)
            raise CheckError(
                f"the design needs {used} {kind}, and the board has {available}; {SMALLER}"
                f" (see {log})"
            )
    if _NO_ROOM.search(text):
        raise CheckError(f"the design is too dense to place and route; {SMALLER} (see {log})")


def tool_versions(family: str) -> dict[str, str]:
    return {name: tool_version(name) for name in ("yosys", f"nextpnr-{family}")}


def run_plan(plan: Any, family: str) -> Path:
    """The cached folder of the plan's products. Its shell script would need every tool on PATH."""
    commands = json.loads(plan.files[f"build_{NAME}.json"])["commands"]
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
            if name == "yosys":
                ram_registers.rewrite_netlist(folder / f"{NAME}.json")

    key = digest(plan.digest(), getsource(ram_registers), repr(tool_versions(family)))
    return cached_folder("bitstream", key, build)


def read_figures(folder: Path) -> dict[str, Any]:
    """The cells used, and the Fmax and critical path of the design's one clock."""
    report = read_json(folder / REPORT)
    try:
        (clock,) = report["fmax"].values()
        (path,) = (
            entry["path"]
            for entry in report["critical_paths"]
            if entry["from"] == entry["to"] != "<async>"
        )
        cells = {cell: count for cell, count in report["utilization"].items() if count["used"]}
        totals = {
            PACKED_CELLS[cell]: count["used"]
            for cell, count in report["utilization"].items()
            if cell in PACKED_CELLS
        }
        return {
            "fmax_mhz": float(clock["achieved"]),
            **{name: totals[name] for name in ("logic_cells", "block_rams", "multipliers")},
            "cells": cells,
            "critical_path": [step["net"] for step in path if step["type"] == "routing"],
        }
    except (KeyError, TypeError, ValueError) as error:
        raise ToolError(
            f"cannot read {folder / REPORT} ({error!r}); use the nextpnr that pip installs"
        ) from error
