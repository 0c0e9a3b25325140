"""knnwave denoise: filter images or video."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from knnwave.cli.file_options import (
    Bayer,
    Output,
    Overwrite,
    RawBigEndian,
    RawBits,
    RawBlack,
    RawPacking,
    RawSize,
    RawStride,
    raw_layout,
)
from knnwave.golden.configuration.config import Config
from knnwave.support.errors import InputError
from knnwave.support.progress import notify

if TYPE_CHECKING:
    import numpy as np


def _parameters(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"--param takes NAME=VALUE, as in size=5, not {pair!r}")
    return dict(pair.split("=", 1) for pair in pairs)


def _read_mask(path: Path) -> "np.ndarray":
    import numpy as np

    from knnwave.files import read_picture

    return np.atleast_3d(read_picture(path).frames[0]).max(axis=2) > 0


def denoise(
    inputs: Annotated[
        list[Path], typer.Argument(metavar="IN...", help="Files or folders; - reads a pipe.")
    ],
    output: Output,
    config: Config,
    preset: str | None,
    engine: Annotated[
        str,
        typer.Option(
            metavar="model|rtl|board", help="What runs the core; all give the same pixels."
        ),
    ] = "model",
    port: Annotated[
        str | None, typer.Option("--port", metavar="PORT", help="A board's serial port.")
    ] = None,
    baud: Annotated[int | None, typer.Option(metavar="N", min=1, help="Its baud rate.")] = None,
    mask: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="An image, not black where pixels are missing."),
    ] = None,
    filter: Annotated[
        str | None, typer.Option(metavar="NAME", help="A software filter, in place of the core.")
    ] = None,
    param: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="One of that filter's parameters."),
    ] = None,
    then_wavelet: Annotated[
        bool, typer.Option("--then-wavelet", help="Follow that filter with the core's shrinkage.")
    ] = False,
    channels_apart: Annotated[
        bool, typer.Option("--channels-apart", help="Filter each channel as a grey picture.")
    ] = False,
    preview: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also picture before, after and what was removed."),
    ] = None,
    raw_size: RawSize = None,
    raw_bits: RawBits = None,
    raw_big_endian: RawBigEndian = False,
    raw_packing: RawPacking = None,
    raw_stride: RawStride = None,
    raw_black: RawBlack = None,
    bayer: Bayer = None,
    overwrite: Overwrite = False,
) -> None:
    """Remove impulses and Gaussian noise from images or video."""
    from knnwave.denoising.files import FileDenoiser
    from knnwave.denoising.frames import Denoiser
    from knnwave.engines.engine import Engine
    from knnwave.files import convert_files, refuse_overwriting_inputs
    from knnwave.files.streams import is_folder
    from knnwave.reports.preview import Previewed, check_preview

    if preset is not None and filter is not None and not then_wavelet:
        raise InputError("--filter replaces the preset; leave one out, or add --then-wavelet")
    raw = raw_layout(
        raw_size,
        raw_bits,
        raw_big_endian,
        bayer,
        packing=raw_packing,
        stride=raw_stride,
        black=raw_black,
        writes=True,
    )
    if mask is not None and not overwrite:
        refuse_overwriting_inputs([Path(output)], [mask])
    if preview is not None:
        check_preview(preview, inputs, output, mask)
    missing = None if mask is None else _read_mask(mask)
    with Engine(engine, port, baud) as runner:
        denoiser = Denoiser(
            config, runner, filter, _parameters(param or []), then_wavelet, missing, channels_apart
        )
        converter = FileDenoiser(denoiser, tell_sigma=len(inputs) == 1 and not is_folder(inputs[0]))
        shown = Previewed(converter, config.build.layout == "bayer", raw_black)
        failures = convert_files(
            inputs, output, shown if preview else converter, raw=raw, overwrite=overwrite
        )
    if preview is not None:
        shown.write(preview)
    if runner.cycles:
        notify(f"Simulated {runner.cycles:,} clock cycles on {runner.simulator}.")
    if failures:
        raise typer.Exit(InputError.exit_status)
