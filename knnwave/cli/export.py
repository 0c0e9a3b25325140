"""knnwave export: a build as a folder that stands alone."""

from pathlib import Path
from typing import Annotated

import typer

from knnwave.golden.configuration.config import Config
from knnwave.support.progress import notify


def export(
    config: Config,
    label: str,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")
    ],
    name: Annotated[
        str | None,
        typer.Option(
            metavar="PREFIX",
            help="The top module, and the start of every other. [default: knnwave_<preset>]",
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files that are not from an export.")
    ] = False,
    asic: Annotated[
        bool, typer.Option("--asic", help="Give no register or memory an initial value.")
    ] = False,
) -> None:
    """Write Verilog, a C header, a datasheet, a FuseSoC core file and a testbench."""
    from knnwave.synth.export import write_export

    name = f"knnwave_{label}" if name is None else name
    for path in write_export(config, output, name, overwrite=overwrite, initial_values=not asic):
        typer.echo(path)
    build, run = config.build, config.run
    addressed = build.temporal and build.frame_memory == "axi"
    if addressed and run.memory_base is None and build.control == "axi-lite":
        notify(
            "The frame memory is off from reset, so nothing is averaged over frames until software"
            " gives it a buffer; --memory-base ADDRESS gives it one from the start."
        )
    elif not addressed and run.memory_base is not None:
        notify("--memory-base is ignored; only --temporal with --frame-memory axi has a buffer.")
    elif not build.temporal and build.frame_memory != "axi":
        notify("--frame-memory is ignored; add --temporal.")
    notify(f"The top module is {name}. Start with {output / f'{name}_datasheet.md'}.")
