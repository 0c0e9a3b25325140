"""Reports as rows of text, which the terminal and the page both show."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from rich import box
from rich.console import Console
from rich.table import Table as RichTable

from knnwave.synth.cost.devices import ASIC_RESOURCES, RESOURCES, size_of

Report = dict[str, Any]

STAGES = {
    "synthesised": "Yosys's counts only: not packed, placed or routed",
    "packed": "synthesised and packed: not placed or routed",
    "routed": "placed and routed",
}
_SMALL_SHARE = 0.01


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    """The first column is text. Under headings, the others are figures."""

    @classmethod
    def of(cls, title: str, rows: Sequence[dict[str, str]]) -> "Table":
        """From rows that each hold their text by heading."""
        return cls(title, list(rows[0]), [list(row.values()) for row in rows])


def figure(value: float | None, decimals: int = 0) -> str:
    return "-" if value is None else f"{value:,.{decimals}f}"


def marked(label: str, cost: Report) -> str:
    """A design's name in a table of several, with what went wrong."""
    if cost["fits"] is False:
        return f"{label} (does not fit)"
    return label + " (misses its clock)" * (cost.get("meets_clock") is False)


def tool_list(report: Report) -> str:
    return ", ".join(f"{name} {version}" for name, version in report["tools"].items())


def in_gates(report: Report) -> bool:
    return report.get("area") is not None


def resources_in(report: Report) -> dict[str, str]:
    """The counts that a report of this kind holds, each with its name."""
    return ASIC_RESOURCES if in_gates(report) else RESOURCES


def headings_for(report: Report) -> list[str]:
    return [name.capitalize().replace("ram", "RAM") for name in resources_in(report).values()]


def _gate_rows(report: Report) -> list[list[str]]:
    gate = report["unit_gate"]
    notes = {
        "gate_equivalents": f"; one is {gate['cell']}, of area {gate['area']:g}",
        "area": " in the library's unit, without memories or wires",
        "memory_bits": ", counted apart",
    }
    return [
        [heading, figure(report[resource]) + notes.get(resource, "")]
        for resource, heading in zip(ASIC_RESOURCES, headings_for(report), strict=True)
    ]


def _fpga_rows(report: Report) -> list[list[str]]:
    rows = [["Size", f"{size_of(report):,}, the larger of the next two"]]
    for resource, heading in zip(RESOURCES, headings_for(report), strict=True):
        text = figure(report[resource])
        if available := report["available"].get(resource):
            text += f" of {available:,} ({report[resource] / available:.0%})"
        if resource == "logic_cells":
            text += f"; {report['luts']:,} LUTs from Yosys"
            if in_ram := report.get("lut_ram_cells"):
                text += f", and {in_ram:,} cells of LUT RAM"
        if resource == "flip_flops":
            text += f"; {report['port_flip_flops']:,} register the ports"
        rows.append([heading, text])
    return rows


def _summary(report: Report) -> Table:
    rows = [["Figures", STAGES[report["stage"]]], ["M, r", f"{report['m']}, {report['r']}"]]
    rows += _gate_rows(report) if in_gates(report) else _fpga_rows(report)
    if clock := report.get("clock_mhz"):
        verdict = {None: "", True: ": met", False: ": MISSED"}[report["meets_clock"]]
        rows.append(["Planned for", f"{clock:g} MHz{verdict}"])
    if report["fmax_mhz"] is not None:
        seeds = ", ".join(figure(mhz, 1) for mhz in report["fmax_by_seed"])
        rows.append(["Fmax", f"{report['fmax_mhz']:.1f} MHz, the median of {seeds}"])
    rate = f"{report['pixels_per_clock']:.4g}"
    if frame := report["rated_frame"]:
        rate += f" over {frame[0]}x{frame[1]} frames; {report['peak_pixels_per_clock']:.4g} at peak"
    rows.append(["Pixels a clock", rate])
    if megapixels := report.get("megapixels_per_second"):
        rows.append(["Mpixel/s", f"{megapixels:,.1f}, at Fmax"])
    if report["latency_clocks"] is not None:
        rows.append(["Latency", f"{report['latency_clocks']:,} clocks"])
    rows.append(["Tools", tool_list(report)])
    return Table(f"{report['design']} on {report['device']}", [], rows)


def main_blocks(report: Report) -> list[dict[str, Any]]:
    """The breakdown, with the blocks that have under a hundredth of everything in one row."""
    resources = resources_in(report)
    large: list[Report] = []
    small: list[Report] = []
    for row in report["breakdown"]:
        is_large = any(row[name] > _SMALL_SHARE * report[name] for name in resources)
        (large if is_large else small).append(row)
    if len(small) < 2:
        return large + small
    rest = {name: sum(row[name] for row in small) for name in resources}
    return [*large, {"block": f"({len(small)} smaller blocks)"} | rest]


def _critical_path(path: Report) -> Table:
    runs: list[list[Any]] = []
    for step in path["steps"]:
        if not runs or runs[-1][0] != step["source"]:
            runs.append([step["source"], 0.0, 0.0])
        runs[-1][2 if step["kind"] == "routing" else 1] += step["delay_ns"]
    return Table(
        f"Critical path of seed {path['seed']}: {path['delay_ns']:.2f} ns",
        ["Register, or logic of block", "Cell ns", "Wire ns"],
        [[source, figure(cells, 2), figure(wires, 2)] for source, cells, wires in runs],
    )


def cost_tables(report: Report) -> list[Table]:
    tables = [_summary(report)]
    if report["frames"]:
        rows = [
            [f"{f['width']}x{f['height']}", figure(f["clocks"]), figure(f["per_second"], 1)]
            for f in report["frames"]
        ]
        tables.append(Table("Frames, back to back", ["Size", "Clocks", "A second at Fmax"], rows))
    if report["critical_path"]:
        tables.append(_critical_path(report["critical_path"]))
    rows = [
        [row["block"], *(figure(row[name]) for name in resources_in(report))]
        for row in [*main_blocks(report), report | {"block": "Total"}]
    ]
    return [*tables, Table("By block", ["Block", *headings_for(report)], rows)]


def print_tables(tables: Iterable[Table]) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = 200  # so that no line of a file is folded
    for table in tables:
        grid = RichTable(box=box.SIMPLE_HEAD, show_header=bool(table.headings), show_edge=False)
        for place, heading in enumerate(table.headings or ["", ""]):
            is_figure = place and table.headings
            grid.add_column(heading, justify="right" if is_figure else "left", overflow="fold")
        for row in table.rows:
            grid.add_row(*row)
        console.print(table.title, style="bold")
        console.print(grid, "")
