"""Builds a board's bitstream and its report, and loads it."""

import json
import os
import shutil
from dataclasses import asdict
from math import inf
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.meter_weights import meter_weights
from knnwave.hdl.interfaces.link import protocol as link
from knnwave.support.atomic import atomic_folder
from knnwave.support.errors import CheckError
from knnwave.support.process import find_tool, run_tool
from knnwave.support.version import VERSION
from knnwave.synth.boards.design import BoardDesign, OnBoard
from knnwave.synth.boards.table import Board, find_board
from knnwave.synth.boards.toolchain import (
    NAME,
    REPORT,
    NoRoom,
    read_figures,
    run_plan,
    slowest_crossing_ns,
    tool_versions,
)
from knnwave.synth.boards.top import serial_design
from knnwave.synth.cost.smaller import ways_to_shrink
from knnwave.synth.flow import BOARD_OPTIONS, PLACE_OPTIONS

REPORT_VERSION = 1
_SUFFIXES = {"ice40": ".bin", "ecp5": ".bit", "gowin": ".fs"}


def design_plan(board: Board, design: BoardDesign, seed: int) -> Any:
    options = [*PLACE_OPTIONS.get(board.family, ()), "--seed", str(seed), "--timing-allow-fail"]
    if board.family == "gowin":  # nextpnr works the others' clocks out from their PLLs
        options += ["--freq", f"{design.clocks_hz[0] / 1e6:g}"]
    # `prepare`, unlike `build`, does not ask for the programmer.
    return board.open_platform().prepare(
        OnBoard(board, design.top),
        NAME,
        emit_src=False,
        synth_opts=BOARD_OPTIONS[board.family],
        nextpnr_opts=" ".join([*options, "--report", REPORT]),
    )


def build_plan(board: Board, build: Build, baud: int, seed: int) -> Any:
    return design_plan(board, serial_design(board, build, baud), seed)


def _check_timing(board_name: str, design: BoardDesign, clocks: list[Any], folder: Path) -> None:
    for clock in clocks:
        if clock["fmax_mhz"] < clock["clock_mhz"]:
            too_slow = (design.build.clock_mhz or inf) < design.clocks_hz[0] / 1e6
            mend = "raise --clock-mhz" if too_slow else "try another --seed, or a smaller build"
            raise CheckError(
                f"timing missed: {clock['fmax_mhz']:.2f} MHz, and {board_name} runs at"
                f" {clock['clock_mhz']:g} MHz; {mend} (the critical path starts at"
                f" {clock['critical_path'][0]}; see {folder / NAME}.tim)"
            )


def _checked_crossing(design: BoardDesign, folder: Path) -> float | None:
    if design.crossing_ns is None:
        return None
    if (delay := slowest_crossing_ns(folder)) > design.crossing_ns:
        raise CheckError(
            f"timing missed: a path between clocks takes {delay:.2f} ns, and may take"
            f" {design.crossing_ns:.2f}; try another --seed (see {folder / NAME}.tim)"
        )
    return delay


def build_design(
    board_name: str, name: str, design: BoardDesign, output: Path, *, seed: int = 1
) -> dict[str, Any]:
    """Write the bitstream of `design` and its report into `output`, and return the report.

    A design that does not fit, or misses timing, raises `CheckError` and writes nothing.
    """
    board = find_board(board_name)
    stem = f"{NAME}-{board_name}" + f"-{name}" * (name != "serial")
    suffix = _SUFFIXES[board.family]
    with atomic_folder(output) as draft:
        try:
            folder = run_plan(design_plan(board, design, seed), board.family)
        except NoRoom as error:
            ways = ways_to_shrink(design.build, error.resource, clock_is_free=False)
            raise CheckError(f"{error}. {ways}") from error
        figures = read_figures(folder, design.clocks_hz)
        _check_timing(board_name, design, figures["clocks"], folder)
        report = {
            "format": "knnwave-bitstream",
            "version": REPORT_VERSION,
            "knnwave": VERSION,
            "board": board_name,
            "design": name,
            "bitstream": stem + suffix,
            "baud": None,
            **design.facts,
            "seed": seed,
            **figures,
            "crossing_ns": _checked_crossing(design, folder),
            "build": asdict(design.build),
            "weights": meter_weights(design.build),
            "tools": tool_versions(board.family),
        }
        shutil.copyfile(folder / (NAME + suffix), draft / (stem + suffix))
        (draft / f"{stem}.json").write_text(json.dumps(report, indent=2, allow_nan=False) + "\n")
    return report


def build_bitstream(
    board_name: str, build: Build, output: Path, *, baud: int | None = None, seed: int = 1
) -> dict[str, Any]:
    """`build_design`, for the core behind its serial link."""
    design = serial_design(find_board(board_name), build, link.check_baud(baud))
    return build_design(board_name, "serial", design, output, seed=seed)


def find_loader() -> str:
    name = os.environ.get("OPENFPGALOADER") or "openFPGALoader"
    return find_tool(name, "install openFPGALoader, or leave out --program")


def program_board(board_name: str, bitstream: Path) -> None:
    # The folder outlives a failure, since the error names the log in it.
    folder = Path(mkdtemp(prefix="knnwave-"))
    command = [find_loader(), "--board", find_board(board_name).loader, str(bitstream.resolve())]
    run_tool(command, folder, "openFPGALoader.log")
    shutil.rmtree(folder)
