"""The paper's claim, that its bit-serial mask is cheaper than sorting, put to the test."""

from dataclasses import replace

from knnwave.golden.configuration.config import Config
from knnwave.hdl.kit.sorting import merge_exchanges
from knnwave.synth.cost.designs import Design, design_for
from knnwave.synth.cost.devices import size_of
from knnwave.synth.cost.measure import Report
from knnwave.synth.cost.sweep import method_rows
from knnwave.synth.cost.tables import Table, figure, in_gates, marked

SIZES = (8, 24)
_MASKS = ("bit-serial-mask", "serial-mask", "unrolled-mask", "sorting-mask")


def mask_designs(bits: int) -> list[Design]:
    """Every way to the mask for each of `SIZES`, and a 3x3 median for scale."""
    config = Config.preset(bits=bits)
    masks = [
        replace(design_for(config, "", block, m), name=f"{block} M={m}")
        for m in SIZES
        for block in _MASKS
    ]
    return [*masks, design_for(config, "", "median-3x3")]


def mask_point(cost: Report) -> Report:
    """A design's cost, and its area for a given rate where that is known."""
    gates = cost.get("gate_equivalents")
    rate = cost["fmax_mhz"] and cost["fmax_mhz"] * cost["pixels_per_clock"]
    return {
        "label": cost["design"],
        "megapixels_per_second": rate and round(rate, 2),
        "cells_per_megapixel": rate and round(cost["logic_cells"] / rate, 2),
        "flip_flops_per_megapixel": rate and round(cost["flip_flops"] / rate, 2),
        "gates_per_pixel_a_clock": gates and round(gates / cost["pixels_per_clock"], 1),
        "cost": cost,
    }


def operation_counts(m: int, r: int) -> Report:
    """For one window: the count of Egiazarian et al., and the sorting baseline's comparisons."""
    return {
        "m": m,
        "r": r,
        "paper_additions": (r + 2) * (m - 1),
        "paper_comparisons": r,
        "sorting_comparisons": len(list(merge_exchanges(m))) + m,
    }


def _mask_row(point: Report) -> dict[str, str]:
    cost = point["cost"]
    row = {"Design": marked(point["label"], cost)}
    if in_gates(cost):
        row |= {"Gate equivalents": figure(cost["gate_equivalents"]), "Area": figure(cost["area"])}
    else:
        row["Size"] = figure(size_of(cost))
    row |= {"Cells": figure(cost["logic_cells"]), "Flip-flops": figure(cost["flip_flops"])}
    row["Latency"] = figure(cost["latency_clocks"])
    if in_gates(cost):
        return row | {"Gates per pixel a clock": figure(point["gates_per_pixel_a_clock"])}
    return row | {
        "MHz": figure(cost["fmax_mhz"], 1),
        "Mpixel/s": figure(point["megapixels_per_second"], 1),
        "Cells per Mpixel/s": figure(point["cells_per_megapixel"], 1),
        "Flip-flops per Mpixel/s": figure(point["flip_flops_per_megapixel"], 1),
    }


def mask_tables(report: Report) -> list[Table]:
    counts = [[str(count) for count in row.values()] for row in report["operations"]]
    return [
        Table(f"Ways to the K-NN mask on {report['device']}", [], method_rows(report)),
        Table.of("Measured", [_mask_row(point) for point in report["points"]]),
        Table(
            "Operations for one window",
            ["M", "r", "Paper: additions", "Paper: comparisons", "Sorting: comparisons"],
            counts,
        ),
    ]
