"""knnwave benchmark: speed, memory and picture quality, beside their targets."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from knnwave.benchmarks.figures import Figure
from knnwave.cli.config_options import AsJson
from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.meter_weights import meter_weights
from knnwave.support.atomic import check_target
from knnwave.support.errors import InputError, unknown_name
from knnwave.support.progress import notify
from knnwave.support.version import VERSION

_BENCHMARKS = (
    "speed",
    "memory",
    "filters",
    "quality",
    "tuning",
    "meter",
    "colour",
    "camera",
    "temporal",
)


def benchmark(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help=f"Any of {', '.join(_BENCHMARKS)}; all if none."),
    ] = None,
    images: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Clean images, in place of the samples.")
    ] = None,
    pairs: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For meter and colour: cameras' NAME_real and NAME_mean."),
    ] = None,
    clip: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="For colour: a clean Y4M clip, to compare with ffmpeg."),
    ] = None,
    clips: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For temporal: clean Y4M clips, to compare with ffmpeg."),
    ] = None,
    chart: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="For camera: Infinite-ISP's raw 1080p ColorChecker."),
    ] = None,
    weights: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For meter: weights from knnwave train.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Plot quality against cost; synthesises every preset."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Measure speed, memory and picture quality."""
    import numpy as np

    from knnwave.benchmarks import camera, colour, filters, meter, quality, speed, temporal
    from knnwave.benchmarks.samples import grey_images

    names = names or list(_BENCHMARKS)
    for name in names:
        if name not in _BENCHMARKS:
            raise unknown_name("benchmark", name, _BENCHMARKS)
    if (clip or (pairs and "meter" not in names)) and "colour" not in names:
        raise InputError("--pairs and --clip go with the colour benchmark, and --pairs with meter")
    if weights and names != ["meter"]:
        raise InputError("--weights goes with the meter benchmark alone")
    if clips and "temporal" not in names:
        raise InputError("--clips goes with the temporal benchmark")
    if chart and "camera" not in names:
        raise InputError("--chart goes with the camera benchmark")
    if plot is not None:
        check_target(plot)
        if "quality" not in names or plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(
                "--plot goes with the quality benchmark, and writes .png, .svg or .pdf"
            )
    description, shades = grey_images(images)
    clean = [np.rint(shade * 255).astype(np.uint8) for shade in shades]
    runs: dict[str, Iterable[Figure]] = {
        "speed": speed.speed(),
        "memory": speed.memory(),
        "filters": filters.filter_speeds(),
        "quality": chain(
            quality.quality(clean), quality.unaided(clean, images.resolve().name if images else "")
        ),
        "tuning": quality.tuning(clean),
        "meter": meter.meter(images, pairs, weights),
        "colour": colour.colour(images, pairs, clip),
        "camera": camera.camera(images, chart),
        "temporal": temporal.temporal(clips),
    }

    show = notify if as_json else print
    results: dict[str, list[Figure]] = {name: [] for name in names}
    for name, figures in results.items():
        show(f"{name}, on {description}" if name in ("quality", "tuning") else name)
        for figure in runs[name]:
            show(
                f"  {figure.name:42} {figure.value:8.3f} {figure.unit:14} {figure.target}".rstrip()
            )
            figures.append(figure)
    if plot is not None:
        quality.plot_quality(results["quality"], images.name if images else description, plot)
    if as_json:
        report = {"format": "knnwave-benchmark", "version": 1, "knnwave": VERSION}
        report["weights"] = meter_weights(Config.preset(weights=weights).build)
        measured = {name: list(map(asdict, figures)) for name, figures in results.items()}
        print(json.dumps(report | {"images": description, "figures": measured}, indent=2))
