"""Runs one proof and its covers, and reads what SymbiYosys reports."""

import re
import shutil
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from amaranth.back import rtlil
from amaranth.hdl import ClockDomain, Module

from knnwave.sim.results import CheckResult
from knnwave.support.eda import eda_tool
from knnwave.support.errors import ToolError
from knnwave.support.process import find_tool, run_tool

SUITE = "formal"
TIME_LIMIT = 600
"""Seconds for each run of the solver."""


@dataclass(frozen=True)
class Bench:
    """A design among its assumptions, assertions and covers.

    With `any_state`, the design's registers start with any values, and `depth` clocks are
    checked. That speaks for every beat of every run, since whatever came before it left some
    state. Otherwise the proof is by induction over `depth` clocks, with a reset at any time.
    """

    module: Module
    depth: int
    any_state: bool = False
    cover_depth: int = 0


@dataclass(frozen=True)
class Proof:
    name: str
    claim: str
    bench: Callable[[], Bench]


def _job(bench: Bench, mode: str, time_limit: int) -> str:
    depth = max(bench.depth, bench.cover_depth) if mode == "cover" else bench.depth
    # Started afresh for each clock, Yices folds the clock count, and so most of the bench, away.
    afresh = " -- --noincr" * (mode == "bmc")
    return "\n".join(
        [
            *["[options]", f"mode {mode}", f"depth {depth}", f"timeout {time_limit}"],
            *["[engines]", f"smtbmc --nopresat yices{afresh}"],
            *["[script]", "read_rtlil bench.il"],
            *["setattr -unset init * bench %d"] * bench.any_state,
            "prep -flatten -top bench",
            *["[files]", "bench.il", ""],
        ]
    )


def read_outcome(task: Path, kind: str) -> tuple[str, int]:
    """A task's verdict, and how many properties of `kind` it had. A pass must have some."""
    try:
        # If time runs out while Yosys is still at work, SymbiYosys writes no status.
        log = task.with_suffix(".log")
        if log.exists() and "Reached TIMEOUT" in log.read_text(errors="replace"):
            return "TIMEOUT", 0
        verdict = (task / "status").read_text().split()[0]
        if verdict in ("FAIL", "UNKNOWN", "TIMEOUT"):
            return verdict, 0
        cases = ElementTree.parse(task / f"{task.name}.xml").iter("testcase")
        count = sum(case.get("type") == kind and len(case) == 0 for case in cases)
    except (OSError, IndexError, ElementTree.ParseError) as error:
        raise ToolError(f"SymbiYosys left no readable result; see {task}.log") from error
    if verdict != "PASS" or not count:
        raise ToolError(f"SymbiYosys checked no {kind.lower()} ({verdict}); see {task}.log")
    return verdict, count


def _run(folder: Path, bench: Bench, mode: str, time_limit: int) -> tuple[str, int]:
    find_tool("yices-smt2", "run `make setup` or `pip install '.[verify]'` in the checkout")
    (folder / f"{mode}.sby").write_text(_job(bench, mode, time_limit))
    tools = ["--yosys", eda_tool("yosys"), "--smtbmc", eda_tool("yosys-smtbmc")]
    run_tool([eda_tool("sby"), *tools, "-f", f"{mode}.sby"], folder, f"{mode}.log", check=False)
    return read_outcome(folder / mode, "COVER" if mode == "cover" else "ASSERT")


def _judge(folder: Path, proof: Proof, time_limit: int) -> tuple[bool, str]:
    bench = proof.bench()
    text = rtlil.convert(
        bench.module,
        name="bench",
        ports=[],
        missing_domain=lambda name: ClockDomain(name, reset_less=bench.any_state),
    )
    (folder / "bench.il").write_text(text)
    counts = []
    for mode in ("bmc" if bench.any_state else "prove", "cover"):
        verdict, count = _run(folder, bench, mode, time_limit)
        if verdict != "PASS":
            fault = {
                "FAIL": "a cover is out of reach" if mode == "cover" else "an assertion fails",
                "UNKNOWN": "the induction does not close",
                "TIMEOUT": f"no answer in {time_limit} s",
            }[verdict]
            return False, f"not proved: {fault}; the log and any waveform are in {folder / mode}"
        counts.append(count)
    return True, f"{proof.claim} (assertions proved: {counts[0]}, covers reached: {counts[1]})"


def prove(proof: Proof, evidence: Path, time_limit: int = TIME_LIMIT) -> CheckResult:
    """Only a proof that does not pass leaves a folder in `evidence`."""
    started = time.perf_counter()
    evidence.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=re.sub(r"\W+", "-", f"{proof.name} "), dir=evidence))
    passed, detail = _judge(folder, proof, time_limit)
    if passed:
        shutil.rmtree(folder)
    return CheckResult(SUITE, proof.name, passed, detail, time.perf_counter() - started)
