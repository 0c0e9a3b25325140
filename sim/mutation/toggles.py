"""Toggle coverage: which bits of the core's wires and registers the suites move both ways."""

import os
import re
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from knnwave.golden.configuration.config import Build
from knnwave.sim.frames.suites import Suite
from knnwave.sim.simulators.harness import TOP, Harness
from knnwave.sim.simulators.simulation import simulate
from knnwave.sim.simulators.toolchain import tools_key
from knnwave.sim.simulators.verilator import (
    LIBRARY,
    VerilatorBackend,
    compile_library,
    driver_source,
)
from knnwave.support.cache import cached_folder, digest
from knnwave.support.errors import ToolError
from knnwave.support.progress import notify
from knnwave.support.verilog import to_verilog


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


def read_toggles(reports: Iterable[str]) -> Toggles:
    """Merge Verilator's coverage files, which have a line for each edge of each bit."""
    edges: dict[tuple[str, str], set[str]] = defaultdict(set)
    for report in reports:
        for point, count in re.findall(r"(?m)^C '(.*)' (\d+)$", report):
            fields = dict(re.findall("\x01([^\x02]*)\x02([^\x01]*)", point))
            _, in_core, block = fields.get("h", "").partition(f"{TOP}.core")
            bit, _, edge = fields.get("o", "").rpartition(":")
            if in_core and bit != "unused" and edge in ("0->1", "1->0"):
                edges[f"core{block}", bit].update([edge] if int(count) else [])
    if not edges:
        raise ToolError("Verilator's coverage report has no toggle points that can be read")
    still = defaultdict(list)
    for (block, bit), seen in sorted(edges.items()):
        if len(seen) < 2:
            still[block].append(bit)
    return Toggles(len(edges), len(edges) - sum(map(len, still.values())), dict(still))


def toggle_coverage(build: Build, suites: Iterable[Suite]) -> Toggles:
    verilog, driver = to_verilog(Harness(build), TOP, reset=False), "mutation/toggles.cpp"

    def make(folder: Path) -> None:
        notify("Compiling the core with toggle counters. It is cached for later runs.")
        compile_library(folder, verilog, effort=0, driver=driver, options=["--coverage-toggle"])

    key = digest(verilog, driver_source(), driver_source(driver), tools_key())
    library, reports = cached_folder("toggles", key, make) / LIBRARY, []
    with tempfile.TemporaryDirectory() as folder:
        for number, suite in enumerate(suites):
            report = Path(folder, f"{number}.dat")
            simulate(build, suite.frames, suite.traffic, backend=_CountingBackend(library, report))
            reports.append(report.read_text())
    return read_toggles(reports)
