"""knnwave sweep: cost and quality over many builds, or the ways to the mask side by side."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from knnwave.cli.config_options import AsJson
from knnwave.cli.cost import (
    DEFAULT_DEVICE,
    DeviceName,
    Jobs,
    Liberty,
    Page,
    check_page,
    chosen_device,
)
from knnwave.golden.configuration.config import Config
from knnwave.support.atomic import write_text
from knnwave.support.errors import InputError


def sweep(
    config: Config,
    label: str,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="AXIS[=A,B...]",
            help="M, r, width, levels, wavelet, schedule, clock-mhz, pixels-per-clock, preset or"
            " another build field; may be repeated. [default: those nine]",
        ),
    ] = None,
    cross: Annotated[
        bool, typer.Option("--cross", help="Visit every combination, not one axis at a time.")
    ] = False,
    masks: Annotated[
        bool,
        typer.Option("--masks", help="Compare the bit-serial, unrolled and sorting masks instead."),
    ] = False,
    device: DeviceName = DEFAULT_DEVICE,
    seeds: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=100,
            metavar="N",
            help="Route with seeds 1 to N; 0 only counts cells. [default: 0, or 3 with --masks]",
        ),
    ] = None,
    images: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Clean images. [default: scikit-image's samples]"),
    ] = None,
    add_sigma: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help="Gaussian noise to add for every build, for a white of 255."
            " [default: the noise that each preset is for]",
        ),
    ] = None,
    add_impulses: Annotated[
        float | None,
        typer.Option(metavar="FRACTION", help="Salt and pepper to add, in the same way."),
    ] = None,
    liberty: Liberty = None,
    jobs: Jobs = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the jobs on this Dask scheduler.")
    ] = None,
    page: Page = None,
    as_json: AsJson = False,
) -> None:
    """Price many builds, and set quality against area. Run it again to resume."""
    from knnwave.benchmarks.samples import grey_images
    from knnwave.synth.cost import masks as claim
    from knnwave.synth.cost import plots, workers
    from knnwave.synth.cost.grid import grid_points, parse_axes
    from knnwave.synth.cost.page import render_page
    from knnwave.synth.cost.quality import IMPULSES, SIGMA, noise_for, score
    from knnwave.synth.cost.sweep import measure_all, sweep_tables
    from knnwave.synth.cost.tables import print_tables

    check_page(page)
    target = chosen_device(device, liberty)
    seeds = (3 if masks and not liberty else 0) if seeds is None else seeds
    local = partial(workers.local_workers, jobs or workers.core_count())
    pool = local if cluster is None else partial(workers.cluster_workers, cluster)
    kind = "knnwave-masks" if masks else "knnwave-sweep"
    report: dict[str, Any] = {"format": kind, "version": 1, "device": target.name, "seeds": seeds}

    if masks:
        if vary or cross or images:
            raise InputError("--masks has its own designs; leave out --vary, --cross and --images")
        costs = measure_all(claim.mask_designs(config.build.bits), target, seeds, pool)
        report["operations"] = [claim.operation_counts(m, config.build.bits) for m in claim.SIZES]
        report["points"] = [claim.mask_point(cost) for cost in costs]
        tables, draw = claim.mask_tables(report), plots.mask_plots
    else:
        if cross and not vary:
            raise InputError("--cross needs its axes; name each with --vary")
        axes = parse_axes(vary or [])
        points = grid_points(config, label, axes, cross=cross)
        source, clean = grey_images(images)
        # Quality comes first, since it is quick, and it meets any bad noise setting.
        noises = [noise_for(point.origin.build, add_sigma, add_impulses) for point in points]
        scores = [score(p.design.config, clean, n) for p, n in zip(points, noises, strict=True)]
        costs = measure_all([point.design for point in points], target, seeds, pool)
        report |= {"base": label, "axes": axes, "images": source}
        report["sigma"] = SIGMA if add_sigma is None else add_sigma
        report["impulses"] = IMPULSES if add_impulses is None else add_impulses
        report["noises"] = {noise.name: str(noise) for noise in noises}
        report["points"] = [
            {"label": cost["design"], "places": point.places, **scored, "cost": cost}
            for point, scored, cost in zip(points, scores, costs, strict=True)
        ]
        tables, draw = sweep_tables(report), plots.sweep_plots

    if as_json:
        typer.echo(json.dumps(report, indent=2, allow_nan=False))
    else:
        print_tables(tables)
    if page is not None:
        write_text(page, render_page(tables, draw(report), []))
