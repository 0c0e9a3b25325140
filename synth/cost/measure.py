"""One design on one device, as the report that `knnwave cost --json` prints."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.meter_weights import meter_weights
from knnwave.support.errors import ToolError
from knnwave.support.version import VERSION
from knnwave.synth.cost import liberty, netlist, tools
from knnwave.synth.cost.designs import Design, elaborate
from knnwave.synth.cost.devices import (
    ASIC_RESOURCES,
    DEVICES,
    PACKED_CELLS,
    RESOURCES,
    Device,
    resource_use,
    size_of,
)
from knnwave.synth.cost.harness import TOP
from knnwave.synth.cost.origins import PORT_REGISTERS, find_origins
from knnwave.synth.cost.smaller import ways_to_shrink
from knnwave.synth.cost.workers import local_workers

Report = dict[str, Any]


def _mend(report: Report, resource: str) -> str:
    if report["block"] in (None, "shrinkage", "tuner"):
        return ways_to_shrink(Config().changed(**report["config"]).build, resource)
    return f"Try a smaller {'--max-width' if resource == 'block_rams' else '-M or -r'}."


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
        if resource in ("logic_cells", "flip_flops", "block_rams"):
            sentences.append(_mend(report, resource))
    if larger := DEVICES[report["device"]].larger:
        sentences.append(f"Larger devices: {', '.join(larger)}.")
    return " ".join(dict.fromkeys(sentences))


def explain_missed_clock(report: Report) -> str:
    return (
        f"{report['design']} reaches {report['fmax_mhz']:.1f} MHz on {report['device']}, and was"
        f" planned for {report['clock_mhz']:g}. A higher --clock-mhz places more registers."
    )


def _route_seeds(
    synthesis: Path, device: Device, mhz: float | None, seeds: int, jobs: int
) -> list[Any]:
    route, numbers = partial(tools.route, synthesis, device, mhz=mhz), range(1, seeds + 1)
    if min(jobs, seeds) == 1:
        folders = list(map(route, numbers))
    else:
        with local_workers(min(jobs, seeds)) as workers:
            folders = list(workers.map(route, numbers))
    return [tools.read_json(folder / tools.REPORT) for folder in folders]


def _clock(routings: list[Any], origins: dict[str, Any], report: Report) -> Report:
    by_seed = [netlist.fmax_mhz(routing) for routing in routings]
    fmax = round(median(by_seed), 2)
    middle = by_seed.index(sorted(by_seed)[(len(by_seed) - 1) // 2])
    return {
        "stage": "routed",
        "fmax_mhz": fmax,
        "fmax_by_seed": by_seed,
        "meets_clock": report["clock_mhz"] and fmax >= report["clock_mhz"],
        "megapixels_per_second": round(fmax * report["pixels_per_clock"], 2),
        "critical_path": {"seed": middle + 1} | netlist.critical_path(routings[middle], origins),
        "frames": [
            frame | {"per_second": round(fmax * 1e6 / frame["clocks"], 2)}
            for frame in report["frames"]
        ],
    }


def _fpga_figures(verilog: str, synthesis: Path, device: Device) -> tuple[Report, dict[str, Any]]:
    """The report's counts, after packing where nextpnr knows the device, and each cell's origin."""
    cells = tools.read_json(synthesis / tools.NETLIST, "modules", TOP, "cells")
    cell_types = Counter(cell["type"] for cell in cells.values() if cell["type"] != "$scopeinfo")
    mapped = sum(map(netlist.mapped_resources, cells.values()), Counter[str]())
    count, utilisation = netlist.mapped_resources, {}
    if device.nextpnr:
        packing = tools.pack(synthesis, device)
        cells = tools.read_json(packing / tools.PACKED, "modules", "top", "cells")
        utilisation = tools.read_json(packing / tools.REPORT, "utilization")
        count = netlist.packed_resources

    origins = find_origins(cells, verilog)
    rows = netlist.breakdown({name: count(cell) for name, cell in cells.items()}, origins)
    totals = netlist.totals(rows, RESOURCES)
    if not totals["flip_flops"]:
        raise ToolError(f"the netlist in {synthesis} has no cells of the kinds that knnwave knows")
    shortages = _shortages(utilisation)
    return totals | {
        "stage": "packed" if device.nextpnr else "synthesised",
        "fits": not shortages if device.nextpnr else None,
        "size": size_of(totals),
        "luts": mapped["luts"],
        "lut_ram_cells": mapped["lut_ram_cells"],
        "port_flip_flops": sum(r["flip_flops"] for r in rows if r["block"] == PORT_REGISTERS),
        "available": {name: n["available"] for name, n in resource_use(utilisation).items()},
        "shortages": shortages,
        "breakdown": rows,
        "yosys_cells": dict(sorted(cell_types.items())),
    }, origins


def _blank_report(design: Design, device: Device, timing: Report) -> Report:
    """Every key, with what is known before any tool has run."""
    counts = ["size", *RESOURCES, "luts", "lut_ram_cells", "port_flip_flops", *ASIC_RESOURCES]
    return {
        "format": "knnwave-cost",
        "version": 1,
        "design": design.name,
        "block": design.block,
        "m": design.m,
        "r": design.r,
        "device": device.name,
        "stage": "synthesised",
        **dict.fromkeys(["fits", *counts, "unit_gate"]),
        "clock_mhz": design.config.build.clock_mhz,
        **dict.fromkeys(["meets_clock", "fmax_mhz", "megapixels_per_second"]),
        "fmax_by_seed": [],
        **timing,
        "frames": [frame | {"per_second": None} for frame in timing["frames"]],
        "available": {},
        "shortages": [],
        **dict.fromkeys(["critical_path", "breakdown", "yosys_cells"]),
        "tools": {"knnwave": VERSION} | tools.tool_versions(device),
        "config": design.config.as_dict(),
        "weights": meter_weights(design.config.build),
    }


def planned_for(design: Design, device: Device) -> Design:
    """`design`, for the family of `device` unless it names one itself."""
    family = design.config.build.family or device.family
    return replace(design, config=design.config.changed(family=family))


def measure(
    design: Design,
    device: Device,
    seeds: int = 3,
    jobs: int = 1,
    announce: Callable[[str], object] = lambda _: None,
) -> Report:
    """Synthesise, pack and, if the design fits, route seeds 1 to `seeds`, `jobs` at a time."""
    tools.tool_versions(device)  # a missing tool is named before any work
    announce(f"Synthesising {design.name} for {device.name}.")
    design = planned_for(design, device)
    verilog, timing = elaborate(design)
    report = _blank_report(design, device, timing)
    if device.liberty:
        return report | liberty.gate_figures(verilog, device)
    synthesis = tools.synthesise(verilog, device.family)
    figures, origins = _fpga_figures(verilog, synthesis, device)
    report |= figures
    if report["fits"] and seeds:
        announce(
            f"Placing and routing {report['logic_cells']:,} cells and {report['flip_flops']:,}"
            f" flip-flops, {seeds} time(s)."
        )
        routings = _route_seeds(synthesis, device, report["clock_mhz"], seeds, jobs)
        report |= _clock(routings, origins, report)
    return report
