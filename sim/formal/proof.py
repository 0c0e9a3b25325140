"""Runs one proof on the engine that it names."""

import re
import shutil
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from knnwave.sim.formal.bench import Bench
from knnwave.sim.formal.model_checker import by_abc
from knnwave.sim.formal.sby import by_sby
from knnwave.sim.formal.search import by_search
from knnwave.sim.results import CheckResult
from knnwave.support.errors import ToolError

SUITE = "formal"
TIME_LIMIT = 600
"""Seconds for each run of a solver."""
_ENGINES = {"sby": by_sby, "abc": by_abc, "search": by_search}


@dataclass(frozen=True)
class Proof:
    name: str
    claim: str
    bench: Callable[[], Bench]


def prove(proof: Proof, evidence: Path, time_limit: int = TIME_LIMIT) -> CheckResult:
    """Only a proof that does not pass leaves a folder in `evidence`."""
    started = time.perf_counter()
    evidence.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=re.sub(r"\W+", "-", f"{proof.name} "), dir=evidence))
    bench = proof.bench()
    fault, assertions, covers, states = _ENGINES[bench.engine](bench, folder, time_limit)
    if fault:
        detail = f"not proved: {fault}; the log and any waveform are in {folder}"
    elif not (assertions and covers):
        raise ToolError(f"the proof of {proof.name} has no assertion, or no cover")
    else:
        shutil.rmtree(folder)
        searched = f", states searched: {states:,}" if states else ""
        detail = (
            f"{proof.claim} (assertions proved: {assertions}, covers reached: {covers}{searched})"
        )
    return CheckResult(SUITE, proof.name, not fault, detail, time.perf_counter() - started)
