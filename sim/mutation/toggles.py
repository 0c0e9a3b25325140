"""Toggle coverage: which bits of the core's named signals the suites move both ways."""

import os
import re
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from knnwave.golden.configuration.config import Build
from knnwave.hdl.verilog import to_verilog
from knnwave.sim.frames import simulate
from knnwave.sim.harness import TOP, Harness
from knnwave.sim.mutation.libraries import cached_library
from knnwave.sim.suites import Suite
from knnwave.sim.verilator import VerilatorBackend, compile_library
from knnwave.support.errors import ToolError


@dataclass(frozen=True)
class Toggles:
    """A signal counts once in each module that it enters."""

    bits: int
    toggled: int
    """The bits that both rose and fell."""
    still: dict[str, list[str]]
    """The others, by block."""


class _CountingBackend(VerilatorBackend):
    def __init__(self, library: Path, report: Path) -> None:
        super().__init__(library)
        self._report = report

    def close(self) -> None:
        self._library.knnwave_write_toggles(self._handle, os.fsencode(self._report))
        super().close()


def _unescaped(name: str) -> str:
    """Undo Verilator's spelling of odd characters. A nameless wire then starts with `$`."""
    return re.sub(r"__0([0-7][0-9a-fA-F])", lambda match: chr(int(match[1], 16)), name)


def read_toggles(reports: Iterable[str]) -> Toggles:
    """Merge Verilator's coverage files, which have a line for each edge of each bit."""
    edges: dict[tuple[str, str], set[str]] = defaultdict(set)
    for report in reports:
        for point, count in re.findall(r"(?m)^C '(.*)' (\d+)$", report):
            fields = dict(re.findall("\x01([^\x02]*)\x02([^\x01]*)", point))
            _, in_core, block = fields.get("h", "").partition(f"{TOP}.core")
            bit, _, edge = _unescaped(fields.get("o", "")).rpartition(":")
            if in_core and not bit.startswith("$") and edge in ("0->1", "1->0"):
                edges[f"core{block}", bit].update([edge] if int(count) else [])
    if not edges:
        raise ToolError("Verilator's coverage report has no toggle points that can be read")
    still = defaultdict(list)
    for (block, bit), seen in sorted(edges.items()):
        if len(seen) < 2:
            still[block].append(bit)
    return Toggles(len(edges), len(edges) - sum(map(len, still.values())), dict(still))


def toggle_coverage(build: Build, suites: Iterable[Suite]) -> Toggles:
    def make(folder: Path) -> None:
        verilog = to_verilog(Harness(build), TOP, reset=False)
        options = ["--coverage-toggle"]
        compile_library(folder, verilog, effort=0, driver="mutation/toggles.cpp", options=options)

    library, reports = cached_library(build, "toggle counters", make), []
    with tempfile.TemporaryDirectory() as folder:
        for number, suite in enumerate(suites):
            report = Path(folder, f"{number}.dat")
            simulate(build, suite.frames, suite.traffic, backend=_CountingBackend(library, report))
            reports.append(report.read_text())
    return read_toggles(reports)
