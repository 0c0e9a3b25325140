"""Runs one proof and its covers, and reads what SymbiYosys reports."""

from pathlib import Path
from xml.etree import ElementTree

from amaranth.back import rtlil
from amaranth.hdl import ClockDomain

from knnwave.sim.formal.bench import BROKEN, UNREACHED, Bench, Verdict
from knnwave.support.eda import eda_tool
from knnwave.support.errors import ToolError, install_advice
from knnwave.support.process import find_tool, run_tool

_INSTALL = f"{install_advice('verify')}; on Arm Linux, install Yices 2 yourself"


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
    find_tool("yices-smt2", _INSTALL)
    (folder / f"{mode}.sby").write_text(_job(bench, mode, time_limit))
    tools = ["--yosys", eda_tool("yosys"), "--smtbmc", eda_tool("yosys-smtbmc")]
    run_tool([eda_tool("sby"), *tools, "-f", f"{mode}.sby"], folder, f"{mode}.log", check=False)
    return read_outcome(folder / mode, "COVER" if mode == "cover" else "ASSERT")


def by_sby(bench: Bench, folder: Path, time_limit: int) -> Verdict:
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
            faults = {
                "FAIL": UNREACHED if mode == "cover" else BROKEN,
                "UNKNOWN": "the induction does not close",
                "TIMEOUT": f"no answer in {time_limit} s",
            }
            return Verdict(faults[verdict])
        counts.append(count)
    return Verdict(None, *counts)
