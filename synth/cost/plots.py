"""The pages' plots, by title."""

from typing import Any

from matplotlib.figure import Figure

from knnwave.synth.cost.devices import size_of
from knnwave.synth.cost.tables import Report, in_gates, main_blocks, resources_in


def _panels(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    plot = Figure(figsize=(10, height), layout="constrained")
    panels = plot.subplots(rows, columns, squeeze=False, **options)
    for panel in panels.flat:
        panel.spines[["top", "right"]].set_visible(False)
    return plot, panels


def _bars(labels: list[str], series: dict[str, list[float]]) -> Figure:
    """A panel of bars for each series, side by side."""
    plot, (panels,) = _panels(1, len(series), 0.9 + 0.27 * len(labels), sharey=True)
    for index, (panel, (title, values)) in enumerate(zip(panels, series.items(), strict=True)):
        bars = panel.barh(range(len(labels)), values, color=f"C{index}")
        texts = [f"{x:,.0f}" if x == round(x) else f"{x:,.1f}" for x in values]
        panel.bar_label(bars, texts, padding=2, fontsize=8)
        panel.set_title(title, fontsize=10)
        panel.margins(x=0.2, y=0.02)
    panels[0].set_yticks(range(len(labels)), labels)
    panels[0].invert_yaxis()
    return plot


def _resources(rows: list[Report], kind: Report) -> dict[str, list[float]]:
    series = {title: [row[name] for row in rows] for name, title in resources_in(kind).items()}
    series.pop("area", None)  # the gate equivalents show it
    return {title: values for title, values in series.items() if any(values)}


def cost_plots(report: Report) -> dict[str, Figure]:
    blocks = main_blocks(report)
    labels = [row["block"] for row in blocks]
    plots = {"Where the area goes": _bars(labels, _resources(blocks, report))}
    if by_seed := report["fmax_by_seed"]:
        labels = [f"seed {number}" for number in range(1, len(by_seed) + 1)]
        plots["Clock rate"] = _bars(labels, {"Fmax, MHz": by_seed})
    return plots


def mask_plots(report: Report) -> dict[str, Figure]:
    points = report["points"]
    labels = [point["label"] for point in points]
    costs = [point["cost"] for point in points]
    plots = {"Area": _bars(labels, _resources(costs, costs[0]))}
    if in_gates(costs[0]):
        gates = {"gate equivalents": [point["gates_per_pixel_a_clock"] for point in points]}
        plots["Area for each pixel a clock"] = _bars(labels, gates)
    if rated := [point for point in points if point["megapixels_per_second"]]:
        series = {
            "logic cells": [point["cells_per_megapixel"] for point in rated],
            "flip-flops": [point["flip_flops_per_megapixel"] for point in rated],
        }
        plots["Area for each million pixels a second"] = _bars([p["label"] for p in rated], series)
    return plots


def _sizes(cost: Report) -> dict[str, str]:
    """The counts that can fill a chip, each with its name."""
    first = "gate_equivalents" if in_gates(cost) else "logic_cells"
    return {name: resources_in(cost)[name] for name in (first, "flip_flops")}


def _quality(points: list[Report]) -> Figure:
    sizes = _sizes(points[0]["cost"])
    plot, (panels,) = _panels(1, len(sizes), 5, sharey=True)
    for panel, (resource, title) in zip(panels, sizes.items(), strict=True):
        for index, point in enumerate(points):
            style = {"color": f"C{index % 10}", "marker": "osD^vP"[index // 10 % 6], "alpha": 0.8}
            panel.scatter(point["cost"][resource], point["psnr_db"], label=point["label"], **style)
        panel.set(xlabel=title)
        panel.grid(alpha=0.3)
    panels[0].set(ylabel="mean PSNR, dB")
    legend = {"fontsize": 8, "ncols": 1 + len(points) // 25, "frameon": False}
    plot.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper", **legend)
    return plot


def _lines(report: Report, axis: str) -> dict[str, dict[str, Report]]:
    """The costs along `axis` by its values, for each place on the other axes."""
    lines: dict[str, dict[str, Report]] = {}
    for point in report["points"]:
        for place in point["places"]:
            if axis in place:
                others = " ".join(f"{name}={x}" for name, x in place.items() if name != axis)
                lines.setdefault(others, {})[place[axis]] = point["cost"]
    return lines


def _growth(report: Report) -> Figure:
    axes, kind = report["axes"], report["points"][0]["cost"]
    memory = "memory_bits" if in_gates(kind) else "block_rams"
    shown = _sizes(kind) | {memory: resources_in(kind)[memory]}
    plot, grid = _panels(len(axes), len(shown), 2.1 * len(axes))
    for panels, (axis, values) in zip(grid, axes.items(), strict=True):
        style = "o-" if all(value.replace(".", "").isdigit() for value in values) else "o:"
        for panel, (resource, title) in zip(panels, shown.items(), strict=True):
            for line in _lines(report, axis).values():
                places = sorted(map(values.index, line))
                panel.plot(places, [line[values[x]][resource] for x in places], style)
            panel.set_xticks(range(len(values)), values, parse_math=False)
            panel.set(xlabel=axis, ylabel=title, xlim=(-0.3, len(values) - 0.7))
            panel.set_ylim(0, max(1, 1.1 * panel.dataLim.y1))
            panel.yaxis.get_major_locator().set_params(integer=True)
    return plot


def _size_against_clock(lines: dict[str, list[Report]]) -> Figure:
    """At the clock that each design reached if all were routed, or else the one planned for."""
    routed = all(cost["fmax_mhz"] for costs in lines.values() for cost in costs)
    clock = "fmax_mhz" if routed else "clock_mhz"
    plot, ((panel,),) = _panels(1, 1, 4.5)
    for index, (others, costs) in enumerate(lines.items()):
        costs = sorted(costs, key=lambda cost: cost[clock])
        rates, colour = [cost[clock] for cost in costs], f"C{index % 10}"
        if not in_gates(costs[0]):
            sizes, label = list(map(size_of, costs)), f"{others} size".strip()
            panel.plot(rates, sizes, color=colour, linewidth=8, alpha=0.2, label=label)
        for (resource, title), style in zip(_sizes(costs[0]).items(), ("o-", "s--"), strict=True):
            counts = [cost[resource] for cost in costs]
            panel.plot(rates, counts, style, color=colour, label=f"{others} {title}".strip())
    panel.set(xlabel="Fmax, MHz" if routed else "the clock planned for, MHz", ylim=(0, None))
    panel.grid(alpha=0.3)
    plot.legend(loc="outside right upper", fontsize=8, frameon=False)
    return plot


def sweep_plots(report: Report) -> dict[str, Figure]:
    plots = {}
    rated = [point for point in report["points"] if point["psnr_db"] is not None]
    for noise in dict.fromkeys(point["noise"] for point in rated):
        alike = [point for point in rated if point["noise"] == noise]
        plots[f"Quality against area, on {noise} noise"] = _quality(alike)
    clocked = {
        others: costs
        for others, line in _lines(report, "clock_mhz").items()
        if (costs := [cost for cost in line.values() if cost["clock_mhz"]])
    }
    if clocked:
        plots["Size against clock"] = _size_against_clock(clocked)
    return plots | {"How cost grows": _growth(report)}
