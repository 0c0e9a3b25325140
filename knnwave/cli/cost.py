"""knnwave cost: what a core or a block takes on a device."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from knnwave.cli.config_options import AsJson
from knnwave.golden.configuration.config import Config
from knnwave.support.atomic import atomic_file, write_text
from knnwave.support.errors import CheckError, InputError
from knnwave.support.progress import notify
from knnwave.synth.cost.devices import DEVICES, Device, device_named

DEFAULT_DEVICE = "ecp5-25k"

DeviceName = Annotated[
    str,
    typer.Option("--device", metavar="|".join(DEVICES), help="The last gives only Yosys's counts."),
]
Liberty = Annotated[
    Path | None,
    typer.Option(metavar="FILE.lib", help="Count an ASIC's standard cells, not an FPGA's."),
]
Jobs = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Local tools to run at once. [default: one a core]"),
]
Page = Annotated[
    Path | None, typer.Option("--html", metavar="FILE", help="Also write a page with plots.")
]


def chosen_device(name: str, liberty: Path | None) -> Device:
    if liberty is None:
        return device_named(name)
    if name != DEFAULT_DEVICE:
        raise InputError("--liberty prices an ASIC, and --device an FPGA; give one of them")
    from knnwave.synth.cost.liberty import library_device

    return library_device(liberty)


class _Rehearsed(Exception):
    pass


def check_page(page: Path | None) -> None:
    """Fail now, not after minutes of routing, if the page could not be written."""
    if page is not None and not page.is_fifo():
        with suppress(_Rehearsed), atomic_file(page) as draft:
            draft.open("a").close()
            raise _Rehearsed


def cost(
    config: Config,
    label: str,
    device: DeviceName = DEFAULT_DEVICE,
    block: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Price one block: knn, bit-serial-mask, serial-mask, unrolled-mask, sorting-mask,"
            " median-3x3, divider, window, shrinkage, tuner, frame-memory, detector-NAME or"
            " estimator-NAME.",
        ),
    ] = None,
    m: Annotated[
        int | None, typer.Option("-M", metavar="N", help="Samples. [default: the window's]")
    ] = None,
    r: Annotated[
        int | None, typer.Option("-r", metavar="N", help="Bits in each. [default: --bits]")
    ] = None,
    seeds: Annotated[
        int, typer.Option(min=1, max=100, metavar="N", help="Route with seeds 1 to N.")
    ] = 3,
    synth_only: Annotated[
        bool, typer.Option("--synth-only", help="Count cells, and do not place or route.")
    ] = False,
    liberty: Liberty = None,
    jobs: Jobs = None,
    page: Page = None,
    as_json: AsJson = False,
) -> None:
    """Place and route a core or one block, and report its area, clock rate and throughput."""
    from knnwave.synth.cost.designs import design_for
    from knnwave.synth.cost.measure import explain_missed_clock, explain_shortages, measure
    from knnwave.synth.cost.tables import cost_tables, print_tables
    from knnwave.synth.cost.workers import core_count

    check_page(page)
    design, target = design_for(config, label, block, m, r), chosen_device(device, liberty)
    report = measure(design, target, 0 if synth_only else seeds, jobs or core_count(), notify)
    complaints = [explain_shortages(report)] if report["shortages"] else []
    if as_json:
        typer.echo(json.dumps(report, indent=2, allow_nan=False))
    else:
        print_tables(cost_tables(report))
    if page is not None:
        from knnwave.synth.cost.page import render_page
        from knnwave.synth.cost.plots import cost_plots

        write_text(page, render_page(cost_tables(report), cost_plots(report), complaints))
    if report["meets_clock"] is False:
        notify(explain_missed_clock(report))
    if complaints:
        raise CheckError(complaints[0])
