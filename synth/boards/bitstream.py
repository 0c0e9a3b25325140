"""Builds a board's bitstream and its report, and loads it."""

import json
import os
import shutil
from dataclasses import asdict
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from knnwave.golden import link
from knnwave.golden.configuration.config import Build
from knnwave.support.atomic import atomic_folder
from knnwave.support.errors import CheckError
from knnwave.support.process import find_tool, run_tool
from knnwave.support.version import VERSION
from knnwave.synth.boards.table import Board, find_board
from knnwave.synth.boards.toolchain import NAME, REPORT, read_figures, run_plan, tool_versions
from knnwave.synth.boards.top import BoardTop, baud_divisor
from knnwave.synth.flow import NO_COLLISIONS, SYNTH_OPTIONS

REPORT_VERSION = 1
_SUFFIXES = {"ice40": ".bin", "ecp5": ".bit"}


def build_plan(board: Board, build: Build, baud: int, seed: int) -> Any:
    divisor = baud_divisor(board.clock_hz, baud)
    # `prepare`, unlike `build`, does not ask for the programmer.
    return board.open_platform().prepare(
        BoardTop(board, build, divisor),
        NAME,
        emit_src=False,
        script_after_read=NO_COLLISIONS,
        synth_opts=SYNTH_OPTIONS[board.family],
        nextpnr_opts=f"--seed {seed} --timing-allow-fail --report {REPORT}",
    )


def build_bitstream(
    board_name: str, build: Build, output: Path, *, baud: int | None = None, seed: int = 1
) -> dict[str, Any]:
    """Write a bitstream and its report into `output`, and return the report.

    A design that does not fit, or misses timing, raises `CheckError` and writes nothing.
    """
    board, baud = find_board(board_name), link.check_baud(baud)
    clock_mhz, suffix = board.clock_hz / 1e6, _SUFFIXES[board.family]
    stem = f"{NAME}-{board_name}"
    with atomic_folder(output) as draft:
        folder = run_plan(build_plan(board, build, baud, seed), board.family)
        figures = read_figures(folder)
        if figures["fmax_mhz"] < clock_mhz:
            path = figures["critical_path"]
            raise CheckError(
                f"timing missed: {figures['fmax_mhz']:.2f} MHz, and {board_name} runs at"
                f" {clock_mhz:g} MHz; try another --seed, or a smaller build (the critical path"
                f" starts at {path[0]}; see {folder / NAME}.tim)"
            )
        report = {
            "format": "knnwave-bitstream",
            "version": REPORT_VERSION,
            "knnwave": VERSION,
            "board": board_name,
            "bitstream": stem + suffix,
            "baud": baud,
            "seed": seed,
            "clock_mhz": clock_mhz,
            **figures,
            "build": asdict(build),
            "tools": tool_versions(board.family),
        }
        shutil.copyfile(folder / (NAME + suffix), draft / (stem + suffix))
        (draft / f"{stem}.json").write_text(json.dumps(report, indent=2, allow_nan=False) + "\n")
    return report


def find_loader() -> str:
    name = os.environ.get("OPENFPGALOADER") or "openFPGALoader"
    return find_tool(name, "install openFPGALoader, or leave out --program")


def program_board(board_name: str, bitstream: Path) -> None:
    # The folder outlives a failure, since the error names the log in it.
    folder = Path(mkdtemp(prefix="knnwave-"))
    command = [find_loader(), "--board", find_board(board_name).loader, str(bitstream.resolve())]
    run_tool(command, folder, "openFPGALoader.log")
    shutil.rmtree(folder)
