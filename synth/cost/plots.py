"""The pages' plots, by title."""

from typing import Any

from matplotlib.figure import Figure

from knnwave.synth.cost.devices import RESOURCES
from knnwave.synth.cost.tables import Report, main_blocks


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


def _resources(rows: list[Report]) -> dict[str, list[float]]:
    series = {title: [row[name] for row in rows] for name, title in RESOURCES.items()}
    return {title: values for title, values in series.items() if any(values)}


def cost_plots(report: Report) -> dict[str, Figure]:
    blocks = main_blocks(report)
    plots = {"Where the area goes": _bars([row["block"] for row in blocks], _resources(blocks))}
    if by_seed := report["fmax_by_seed"]:
        labels = [f"seed {number}" for number in range(1, len(by_seed) + 1)]
        plots["Clock rate"] = _bars(labels, {"Fmax, MHz": by_seed})
    return plots


def mask_plots(report: Report) -> dict[str, Figure]:
    points = report["points"]
    labels = [point["label"] for point in points]
    plots = {"Area": _bars(labels, _resources([point["cost"] for point in points]))}
    if rated := [point for point in points if point["megapixels_per_second"]]:
        series = {
            "logic cells": [point["cells_per_megapixel"] for point in rated],
            "flip-flops": [point["flip_flops_per_megapixel"] for point in rated],
        }
        plots["Area for each million pixels a second"] = _bars([p["label"] for p in rated], series)
    return plots


def _quality(points: list[Report]) -> Figure:
    plot, ((panel,),) = _panels(1, 1, 5)
    for index, point in enumerate(points):
        style = {"color": f"C{index % 10}", "marker": "osD^vP"[index // 10 % 6], "alpha": 0.8}
        panel.scatter(point["cost"]["logic_cells"], point["psnr_db"], label=point["label"], **style)
    panel.set(xlabel="logic cells", ylabel="mean PSNR, dB")
    panel.grid(alpha=0.3)
    plot.legend(loc="outside right upper", fontsize=8, ncols=1 + len(points) // 25, frameon=False)
    return plot


def _growth(report: Report) -> Figure:
    axes, shown = report["axes"], list(RESOURCES)[:3]
    plot, grid = _panels(len(axes), len(shown), 2.1 * len(axes))
    for panels, (axis, values) in zip(grid, axes.items(), strict=True):
        # A line joins the points that agree on every other axis.
        lines: dict[str, dict[int, Report]] = {}
        for point in report["points"]:
            for place in point["places"]:
                if axis in place:
                    others = repr({name: v for name, v in place.items() if name != axis})
                    lines.setdefault(others, {})[values.index(place[axis])] = point["cost"]
        style = "o-" if all(value.isdigit() for value in values) else "o:"
        for panel, resource in zip(panels, shown, strict=True):
            for line in lines.values():
                panel.plot(sorted(line), [line[x][resource] for x in sorted(line)], style)
            panel.set_xticks(range(len(values)), values, parse_math=False)
            panel.set(xlabel=axis, ylabel=RESOURCES[resource], xlim=(-0.3, len(values) - 0.7))
            panel.set_ylim(0, max(1, 1.1 * panel.dataLim.y1))
            panel.yaxis.get_major_locator().set_params(integer=True)
    return plot


def sweep_plots(report: Report) -> dict[str, Figure]:
    rated = [point for point in report["points"] if point["psnr_db"] is not None]
    quality = {"Quality against area": _quality(rated)} if rated else {}
    return quality | {"How cost grows": _growth(report)}
