"""Verilator's strictest lint, on a file of Verilog."""

import re
import tempfile
from pathlib import Path

from knnwave.sim.simulators.toolchain import run_verilator
from knnwave.support.errors import ToolError


def lint_warnings(verilog: Path, *options: str) -> list[str]:
    """What `verilator --lint-only -Wall` objects to in the file, read as Verilog-2005."""
    command = ["--lint-only", "-Wall", "--default-language", "1364-2005", *options]
    with tempfile.TemporaryDirectory() as folder:
        status = run_verilator(
            Path(folder), *command, verilog.resolve(), log="lint.log", check=False
        )
        log = Path(folder, "lint.log").read_text(errors="replace")
    warnings = re.findall(r"(?m)^%(?!Error: Exiting).*", log)
    if status and not warnings:
        raise ToolError(f"Verilator's lint stopped with status {status}: {log.strip()}")
    return warnings
