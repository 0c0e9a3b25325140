"""knnwave compare: every metric between a clean image and another."""

import json
import math
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from knnwave.cli.file_options import RawBigEndian, RawBits, RawSize, raw_layout
from knnwave.support.errors import InputError

if TYPE_CHECKING:
    import numpy as np

    from knnwave.files import Picture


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
) -> None:
    """Print PSNR, MAE, MSE, RMSE, SSIM, CCI, MCRE and NCD. Alpha is left out."""
    from knnwave.files import read_picture

    if peak is not None and not 1e-30 <= peak <= 1e30:
        raise InputError(f"--peak must be a positive level, as in 4095, not {peak:g}")
    raw = raw_layout(raw_size, raw_bits, raw_big_endian)
    first, second = read_picture(clean, raw), read_picture(other, raw)
    for describe, mend in ((_size, "of one size"), (_depth, "of one depth")):
        if describe(first) != describe(second):
            raise InputError(
                f"{clean} is {describe(first)}, but {other} is {describe(second)};"
                f" compare images {mend}"
            )
    peak = peak or first.peak * first.step
    figures = _measure(first, second, peak)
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


def _size(picture: "Picture") -> str:
    sizes = (
        f"{frame.shape[1]}x{frame.shape[0]} {'grey' if frame.ndim == 2 else 'colour'}"
        for frame in picture.frames
    )
    runs = [(size, len(list(run))) for size, run in groupby(sizes)]
    return ", then ".join(
        size if count == 1 else f"{count} frames of {size}" for size, count in runs
    )


def _depth(picture: "Picture") -> str:
    if picture.mapping and (picture.mapping.originals[0].dtype.kind == "f"):
        return "floating-point"
    if picture.mapping:
        return "signed or wide integers"
    bits = picture.peak.bit_length()
    return f"{bits}-bit" if picture.peak == 2**bits - 1 else f"levels 0 to {picture.peak}"


def _samples(picture: "Picture", black: float) -> Iterator["np.ndarray"]:
    """Frames in the file's own units, since two files may map values to levels differently."""
    if picture.mapping is None:
        yield from picture.frames
        return
    for frame, page in zip(picture.frames, picture.values(), strict=True):
        channels = page.reshape(*frame.shape[:2], -1)[..., : 1 if frame.ndim == 2 else 3]
        yield channels.astype(float) - black


def _measure(clean: "Picture", other: "Picture", peak: float) -> dict[str, float]:
    """Means over the frames. PSNR comes from the mean MSE, so one exact frame cannot swamp it."""
    import numpy as np

    from knnwave.golden import metrics

    black = clean.mapping.offset if clean.mapping else 0
    rows = [
        (
            metrics.mse(*pair),
            metrics.mae(*pair),
            metrics.cci(*pair),
            metrics.ssim(*pair, peak),
            metrics.mcre(*pair, peak),
            metrics.ncd(*pair, peak),
        )
        for pair in zip(_samples(clean, black), _samples(other, black), strict=True)
    ]
    sizes = [frame.size for frame in clean.frames]
    mse, mae, cci, ssim, mcre, ncd = np.average(rows, axis=0, weights=sizes).tolist()
    return {
        "psnr": metrics.decibels(mse, peak),
        "mae": mae,
        "mse": mse,
        "rmse": math.sqrt(mse),
        "ssim": ssim,
        "cci": cci,
        "mcre": mcre,
        "ncd": ncd,
    }
