"""knnwave noise: what the core measures in a picture."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from knnwave.cli.config_options import AsJson
from knnwave.cli.file_options import (
    Bayer,
    RawBigEndian,
    RawBits,
    RawPacking,
    RawSize,
    RawStride,
    raw_layout,
)
from knnwave.golden.configuration.config import Config
from knnwave.support.atomic import check_target
from knnwave.support.errors import InputError


def _lines(report: dict[str, Any]) -> Iterator[str]:
    width, height = report["width"], report["height"]
    yield f"{width}x{height} at {report['bits']} bits, as {report['preset']} measures it"
    for channel in report["channels"]:
        yield channel["name"]
        if profile := channel["profile"]:
            yield "  profile    black {black:g}, read noise {read:.3g}, gain {gain:.3g}".format(
                **profile
            )
            points = (f"{sigma:.3g} at {level:.0f}" for level, sigma in channel["curve"][::4])
            yield f"  sigma      {', '.join(points)}"
        elif channel["sigma"]:
            levels = ", ".join(f"{sigma:.4g}" for sigma in channel["sigma"])
            yield f"  sigma      {levels}, finest level first"
        else:
            yield "  sigma      not measured: too little of the frame shows noise"
        yield f"  impulses   {channel['impulses']:,} ({channel['impulses'] / width / height:.2%})"
        if registers := channel["registers"]:
            yield f"  registers  {', '.join(f'{name} = {n}' for name, n in registers.items())}"
    if report["flags"]:
        yield f"To fix these values: {' '.join(report['flags'])}"
        if not report["flags_are_exact"]:
            yield "The channels are filtered apart, and these flags give them all the green one's."
    if report["advice"]:
        yield f"Note: {report['advice']}"


def noise(
    source: Annotated[
        Path, typer.Argument(metavar="IN", help="An image; of a stack or a clip, the first frame.")
    ],
    config: Config,
    label: str,
    as_json: AsJson = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Plot σ against brightness, as .png, .svg or .pdf."),
    ] = None,
    raw_size: RawSize = None,
    raw_bits: RawBits = None,
    raw_big_endian: RawBigEndian = False,
    raw_packing: RawPacking = None,
    raw_stride: RawStride = None,
    bayer: Bayer = None,
) -> None:
    """Show the noise and impulses that the core measures, and the settings that would fix them."""
    from knnwave.files import is_video, read_luma, read_picture
    from knnwave.reports.noise import plot_survey, survey

    if plot is not None:
        check_target(plot)
        if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"--plot writes .png, .svg or .pdf, and {plot} is none of those")
        if plot.exists() and source.exists() and plot.samefile(source):
            raise InputError(f"--plot would replace the input {source}; name another file")
    raw = raw_layout(
        raw_size, raw_bits, raw_big_endian, bayer, packing=raw_packing, stride=raw_stride
    )
    picture = next(read_luma(source)) if is_video(source, raw) else read_picture(source, raw)
    report = survey(config, picture, label)
    if plot is not None:
        plot_survey(report, plot)
    print(json.dumps(report) if as_json else "\n".join(_lines(report)))
