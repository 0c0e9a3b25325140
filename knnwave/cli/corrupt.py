"""knnwave corrupt: add noise of a known kind and amount."""

from pathlib import Path
from typing import Annotated

import typer

from knnwave.cli.file_options import (
    Output,
    Overwrite,
    RawBigEndian,
    RawBits,
    RawPacking,
    RawSize,
    RawStride,
    raw_layout,
)
from knnwave.support.errors import InputError
from knnwave.support.progress import notify


def corrupt(
    inputs: Annotated[list[Path], typer.Argument(metavar="IN...", help="Files or folders.")],
    output: Output,
    sigma: Annotated[
        float, typer.Option(metavar="S", help="Gaussian noise, in the image's own units.")
    ] = 0,
    impulses: Annotated[
        float, typer.Option(metavar="FRACTION", help="The share of samples to hit, 0 to 1.")
    ] = 0,
    kind: Annotated[
        str,
        typer.Option(
            "--kind", metavar="KIND", help="Of impulse: salt-and-pepper, random, clustered or hot."
        ),
    ] = "salt-and-pepper",
    speckle: Annotated[
        float, typer.Option(metavar="VARIANCE", help="Multiplicative noise: n in x + n*x.")
    ] = 0,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same noise.")] = 0,
    peak: Annotated[
        int | None,
        typer.Option(metavar="LEVEL", min=1, help="White, if below the file's: 4095 for 12 bits."),
    ] = None,
    raw_size: RawSize = None,
    raw_bits: RawBits = None,
    raw_big_endian: RawBigEndian = False,
    raw_packing: RawPacking = None,
    raw_stride: RawStride = None,
    overwrite: Overwrite = False,
) -> None:
    """Add speckle, Gaussian noise and impulses, in that order."""
    import numpy as np

    from knnwave.files import FrameInfo, convert_files
    from knnwave.golden import noise

    noise.check_settings(sigma=sigma, impulses=impulses, kind=kind, speckle=speckle, seed=seed)
    if not (sigma or impulses or speckle):
        notify("no noise is added without --sigma, --impulses or --speckle")

    def transform(frame: np.ndarray, info: FrameInfo) -> np.ndarray:
        if peak is not None and not frame.max() <= peak <= info.peak:
            raise InputError(f"--peak must be from {frame.max()} to {info.peak} here, not {peak}")
        # Each frame needs noise of its own, and the first gets what the Python function gives.
        later = np.random.SeedSequence([seed, info.index, info.plane]).generate_state(1)[0]
        return noise.corrupt(
            frame,
            sigma=sigma / info.step,
            impulses=impulses,
            kind=kind,
            speckle=speckle,
            peak=peak or info.peak,
            seed=int(later) if info.index or info.plane else seed,
        )

    raw = raw_layout(
        raw_size, raw_bits, raw_big_endian, packing=raw_packing, stride=raw_stride, writes=True
    )
    if convert_files(inputs, output, transform, raw=raw, overwrite=overwrite):
        raise typer.Exit(InputError.exit_status)
