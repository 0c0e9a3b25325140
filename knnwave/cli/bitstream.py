"""knnwave bitstream: the core on a development board, behind a serial link or on live video."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from knnwave.cli.config_options import AsJson
from knnwave.golden.configuration.config import Config, Run
from knnwave.support.errors import InputError, unknown_name
from knnwave.support.progress import notify
from knnwave.synth.boards.table import BOARDS, find_board

DESIGNS = ("serial", "live")
_BOARD_HELP = "Each with its default preset: " + ", ".join(
    f"{name} ({board.preset})" for name, board in BOARDS.items()
)


def board_preset(board: str, **_: Any) -> str:
    return find_board(board).preset


def bitstream(
    config: Config,
    board: Annotated[str, typer.Option("--board", metavar="BOARD", help=_BOARD_HELP + ".")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="For the bitstream and report.")
    ],
    design: Annotated[
        str,
        typer.Option(
            metavar="|".join(DESIGNS),
            help="Pictures over a serial link, or moving video on a ULX3S's monitor.",
        ),
    ] = "serial",
    baud: Annotated[
        int | None, typer.Option(metavar="N", help="Of the serial link. [default: 1000000]")
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=2**31 - 1, help="For nextpnr's placer.")
    ] = 1,
    program: Annotated[
        bool, typer.Option("--program", help="Then load it, with openFPGALoader.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Build a bitstream for a board. Missed timing fails the build."""
    from knnwave.synth.boards.bitstream import (
        build_bitstream,
        build_design,
        find_loader,
        program_board,
    )

    if design not in DESIGNS:
        raise unknown_name("design", design, DESIGNS)
    if program:
        find_loader()
    if design == "live":
        from knnwave.synth.boards.live import live_design

        if baud is not None:
            raise InputError("the live design has no serial link; leave out --baud")
        live = live_design(find_board(board), config)
        report = build_design(board, design, live, output, seed=seed)
    else:
        if config.run != Run():
            notify("Run-time settings such as --sigma are not built in; give them to `denoise`.")
        report = build_bitstream(board, config.build, output, baud=baud, seed=seed)
    path = output / report["bitstream"]
    if as_json:
        print(json.dumps(report, indent=2))
    else:
        print(
            f"{path}: {report['logic_cells']} logic cells, {report['flip_flops']} flip-flops,"
            f" {report['block_rams']} block RAMs",
            *(
                f"Fmax {clock['fmax_mhz']:.1f} MHz for a {clock['clock_mhz']:g} MHz clock"
                for clock in report["clocks"]
            ),
            *[f"{report['baud']} baud"] * (report["baud"] is not None),
            sep=", ",
        )
    if program:
        program_board(board, path)
        notify(f"Loaded onto {board}.")
