"""knnwave compare: every metric between a clean image and another."""

import json
import math
from pathlib import Path
from typing import Annotated

import typer

from knnwave.cli.file_options import (
    RawBigEndian,
    RawBits,
    RawPacking,
    RawSize,
    RawStride,
    raw_layout,
)
from knnwave.support.errors import InputError


def compare(
    clean: Annotated[Path, typer.Argument(metavar="CLEAN", help="The reference image.")],
    other: Annotated[Path, typer.Argument(metavar="OTHER", help="The image to judge.")],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON; an infinite figure is null.")
    ] = False,
    peak: Annotated[
        float | None,
        typer.Option(metavar="LEVEL", help="White, if not the file's: 4095 for 12 bits."),
    ] = None,
    raw_size: RawSize = None,
    raw_bits: RawBits = None,
    raw_big_endian: RawBigEndian = False,
    raw_packing: RawPacking = None,
    raw_stride: RawStride = None,
) -> None:
    """Measure how far an image is from a clean one.

    Prints PSNR, MAE, MSE, RMSE, SSIM, CCI, MCRE and NCD. Alpha is left out. Of Y4M video, only
    the luma is judged.
    """
    from knnwave.reports.comparison import compare_files

    if peak is not None and not 1e-30 <= peak <= 1e30:
        raise InputError(f"--peak must be a positive level, as in 4095, not {peak:g}")
    peak, figures = compare_files(
        clean,
        other,
        raw_layout(raw_size, raw_bits, raw_big_endian, packing=raw_packing, stride=raw_stride),
        peak,
    )
    if as_json:
        finite = {name: value if math.isfinite(value) else None for name, value in figures.items()}
        head = {"format": "knnwave-comparison", "version": 1, "identical": figures["mse"] == 0}
        typer.echo(json.dumps({**head, "peak": peak, **finite}, indent=2, allow_nan=False))
        return
    for name, value in figures.items():
        if name == "psnr":
            text = f"{value:.2f} dB" if math.isfinite(value) else "infinite (identical images)"
        else:
            text = f"{value:.5g}"
        typer.echo(f"{name.upper():5} {text}")
