"""One design on one device, as the report that `knnwave cost --json` prints."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from knnwave.support.errors import ToolError
from knnwave.support.version import VERSION
from knnwave.synth.cost import netlist, tools
from knnwave.synth.cost.designs import Design, elaborate
from knnwave.synth.cost.devices import DEVICES, PACKED_CELLS, RESOURCES, Device
from knnwave.synth.cost.harness import TOP
from knnwave.synth.cost.origins import PORT_REGISTERS, find_origins
from knnwave.synth.cost.workers import local_workers

Report = dict[str, Any]

_MENDS = {
    "logic_cells": "--schedule bit-serial, --transform haar, fewer --levels, --window 3 or"
    " --no-self-tuning",
    "block_rams": "a smaller --max-width, --transform haar, fewer --levels or --no-self-tuning",
}
_MENDS["flip_flops"] = _MENDS["logic_cells"]


def _shortages(utilisation: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {"resource": PACKED_CELLS.get(kind, kind), "excess": n["used"] - n["available"]} | n
        for kind, n in utilisation.items()
        if n["used"] > n["available"]
    ]


def explain_shortages(report: Report) -> str:
    """Which resources ran out, by how much, and what to change."""
    sentences = [f"{report['design']} does not fit {report['device']}."]
    for short in report["shortages"]:
        resource = short["resource"]
        sentences.append(
            f"It needs {short['used']:,} {RESOURCES.get(resource, resource)} and the device has"
            f" {short['available']:,}: {short['excess']:,} too many."
        )
        if resource in _MENDS:
            is_logic_block = report["block"] and resource != "block_rams"
            sentences.append(f"Try {'a smaller -M or -r' if is_logic_block else _MENDS[resource]}.")
    routed = [name for name, device in DEVICES.items() if device.nextpnr]
    if larger := routed[routed.index(report["device"]) + 1 :]:
        sentences.append(f"Larger devices: {', '.join(larger)}.")
    return " ".join(sentences)


def _route_seeds(synthesis: Path, device: Device, seeds: int, jobs: int) -> list[Any]:
    route, numbers = partial(tools.route, synthesis, device), range(1, seeds + 1)
    if min(jobs, seeds) == 1:
        folders = list(map(route, numbers))
    else:
        with local_workers(min(jobs, seeds)) as workers:
            folders = list(workers.map(route, numbers))
    return [tools.read_json(folder / tools.REPORT) for folder in folders]


def _clock(routings: list[Any], origins: dict[str, Any], timing: Report) -> Report:
    by_seed = [netlist.fmax_mhz(routing) for routing in routings]
    fmax = round(median(by_seed), 2)
    middle = by_seed.index(sorted(by_seed)[(len(by_seed) - 1) // 2])
    return {
        "stage": "routed",
        "fmax_mhz": fmax,
        "fmax_by_seed": by_seed,
        "critical_path": {"seed": middle + 1} | netlist.critical_path(routings[middle], origins),
        "frames": [
            frame | {"per_second": round(fmax * 1e6 / frame["clocks"], 2)}
            for frame in timing["frames"]
        ],
    }


def measure(
    design: Design,
    device: Device,
    seeds: int = 3,
    jobs: int = 1,
    announce: Callable[[str], object] = lambda _: None,
) -> Report:
    """Synthesise, pack and, if the design fits, route seeds 1 to `seeds`, `jobs` at a time."""
    versions = tools.tool_versions(device)
    announce(f"Synthesising {design.name} for {device.name}.")
    verilog, timing = elaborate(design)
    synthesis = tools.synthesise(verilog, device.family)
    cells = tools.read_json(synthesis / tools.NETLIST, "modules", TOP, "cells")
    cell_types = Counter(cell["type"] for cell in cells.values() if cell["type"] != "$scopeinfo")
    luts = sum(netlist.mapped_resources(cell)["luts"] for cell in cells.values())
    count, utilisation = netlist.mapped_resources, {}
    if device.nextpnr:
        packing = tools.pack(synthesis, device)
        cells = tools.read_json(packing / tools.PACKED, "modules", "top", "cells")
        utilisation = tools.read_json(packing / tools.REPORT, "utilization")
        count = netlist.packed_resources

    origins = find_origins(cells, verilog)
    rows = netlist.breakdown({name: count(cell) for name, cell in cells.items()}, origins)
    totals = {resource: sum(row[resource] for row in rows) for resource in RESOURCES}
    if not totals["flip_flops"]:
        raise ToolError(f"the netlist in {synthesis} has no cells of the kinds that knnwave knows")
    shortages = _shortages(utilisation)
    report = {
        "format": "knnwave-cost",
        "version": 1,
        "design": design.name,
        "block": design.block,
        "m": design.m,
        "r": design.r,
        "device": device.name,
        "stage": "packed" if device.nextpnr else "synthesised",
        "fits": not shortages if device.nextpnr else None,
        **totals,
        "luts": luts,
        "port_flip_flops": sum(r["flip_flops"] for r in rows if r["block"] == PORT_REGISTERS),
        "fmax_mhz": None,
        "fmax_by_seed": [],
        **timing,
        "frames": [frame | {"per_second": None} for frame in timing["frames"]],
        "available": {
            PACKED_CELLS[kind]: n["available"]
            for kind, n in utilisation.items()
            if kind in PACKED_CELLS
        },
        "shortages": shortages,
        "critical_path": None,
        "breakdown": rows,
        "yosys_cells": dict(sorted(cell_types.items())),
        "tools": {"knnwave": VERSION} | versions,
        "config": design.config.as_dict(),
    }
    if device.nextpnr and seeds and not shortages:
        announce(f"Placing and routing {totals['logic_cells']:,} cells, {seeds} time(s).")
        report |= _clock(_route_seeds(synthesis, device, seeds, jobs), origins, timing)
    return report
