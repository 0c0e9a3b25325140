"""knnwave train: new weights for the noise meter."""

from pathlib import Path
from typing import Annotated

import typer

from knnwave.support.atomic import check_target, write_text
from knnwave.support.errors import InputError
from knnwave.support.version import VERSION


def train(
    images: Annotated[
        Path, typer.Option(metavar="DIR", help="Clean pictures; some hundreds are best.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.toml", help="For --weights.")
    ],
    pairs: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Also fit one camera: its frames NAME_real, each with a clean NAME_mean.",
        ),
    ] = None,
    scenes: Annotated[
        int, typer.Option(min=20, max=10**6, metavar="N", help="How many scenes to simulate.")
    ] = 8000,
    seed: Annotated[int, typer.Option(min=0, max=2**32 - 1, metavar="N")] = 0,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Processes to run at once. [default: one a core]"),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE.toml.")] = False,
) -> None:
    """Train the noise meter on your own pictures, or for your own camera."""
    from knnwave.synth.cost.workers import core_count
    from knnwave.training.train import train as trained

    check_target(output)
    if output.is_file() and not overwrite:
        raise InputError(f"{output} exists; name another file, or add --overwrite")
    weights, figures = trained(images, pairs, scenes=scenes, seed=seed, jobs=jobs or core_count())
    how = f"# Written by knnwave train, release {VERSION}, with --scenes {scenes} --seed {seed}.\n"
    write_text(output, how + weights.as_toml())
    print("On scenes that were held out:")
    for figure in figures:
        print(f"  {figure.name:46} {figure.value:6.2f} {figure.unit}")
    print(f"Wrote {output} ({weights}); use it with --weights")
