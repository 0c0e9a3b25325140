"""Counts, the breakdown by block and the critical path, from what the tools wrote."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from knnwave.support.errors import ToolError
from knnwave.synth.cost.devices import PACKED_CELLS, RESOURCES, resources_of, site_of, size_of
from knnwave.synth.cost.origins import Origin

_WRAPPERS = ("core", "lane", "filter")
_BREAKDOWN_DEPTH = 3


def packed_resources(cell: Any) -> Counter[str]:
    resource = PACKED_CELLS.get(site_of(cell["type"]))
    used = Counter([resource] if resource else [])
    if cell["type"] == "ICESTORM_LC":
        used["flip_flops"] = int(cell["parameters"].get("DFF_ENABLE", "0"), 2)
    return used


def mapped_resources(cell: Any) -> Counter[str]:
    return resources_of(cell["type"])


def _group(block: str) -> str:
    """A block's path, without the levels that hold nearly everything, and cut short."""
    parts = block.split(".")
    inner = [part for part in parts if part not in _WRAPPERS]
    return ".".join(inner[:_BREAKDOWN_DEPTH]) or parts[-1] or "(top)"


def breakdown(
    used: Mapping[str, Mapping[str, float]],
    origins: Mapping[str, Origin],
    resources: Iterable[str] = RESOURCES,
) -> list[dict[str, Any]]:
    """A row for each block, largest first. Each cell is in one row, so the rows add up."""
    groups: dict[str, Counter[str]] = defaultdict(Counter)
    for name, taken in used.items():
        groups[_group(origins[name].block)].update(taken)
    rows: list[dict[str, Any]] = [
        {"block": block} | {resource: round(counts[resource], 3) for resource in resources}
        for block, counts in groups.items()
        if any(counts.values())
    ]
    return sorted(rows, key=lambda row: (-row.get("area", size_of(row)), row["block"]))


def totals(rows: Sequence[Mapping[str, Any]], resources: Iterable[str]) -> dict[str, Any]:
    return {resource: round(sum(row[resource] for row in rows), 3) for resource in resources}


def fmax_mhz(report: Any) -> float:
    clocks = list(report["fmax"].values())
    if len(clocks) != 1:
        raise ToolError(f"nextpnr timed {len(clocks)} clocks, and the design has one")
    return round(float(clocks[0]["achieved"]), 2)


def critical_path(report: Any, origins: Mapping[str, Origin]) -> dict[str, Any]:
    """The slowest path between registers. Logic is named by the block that it is billed to."""
    paths = [p["path"] for p in report["critical_paths"] if "<async>" not in (p["from"], p["to"])]
    if not paths:
        raise ToolError("nextpnr reported no path between registers")
    path = max(paths, key=lambda steps: sum(step["delay"] for step in steps))
    steps = [
        {
            "kind": step["type"],
            "delay_ns": round(step["delay"], 3),
            # The placer may add a buffer or split a carry chain.
            "source": str(origins.get(step["to"]["cell"], "(added in placement)")),
        }
        for step in path
    ]
    launch = next((step for step in steps if step["kind"] == "clk-to-q"), steps[0])
    return {
        "from": launch["source"],
        "to": steps[-1]["source"],
        "delay_ns": round(sum(step["delay"] for step in path), 2),
        "routing_ns": round(sum(s["delay"] for s in path if s["type"] == "routing"), 2),
        "logic_steps": sum(step["type"] == "logic" for step in path),
        "steps": steps,
    }
