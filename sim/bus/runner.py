"""Runs the bus scenarios in a simulator of their own, and reads their results."""

import os
import shutil
import sys
import tempfile
from collections.abc import Collection, Mapping
from dataclasses import replace
from importlib import util
from pathlib import Path
from xml.etree import ElementTree

from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.config_file import dump_config
from knnwave.sim.results import CheckResult
from knnwave.support.errors import InputError, ToolError, install_advice, unknown_name
from knnwave.support.process import run_tool

SUITE = "bus"
_RESULTS, _LOG = "results.xml", "cocotb.log"


def read_results(
    file: Path, summaries: Mapping[str, str], seed: int, log: Path
) -> list[CheckResult]:
    """One result for each scenario in `summaries`. A file that lacks any is an error."""
    try:
        cases = {case.get("name"): case for case in ElementTree.parse(file).iter("testcase")}
    except (OSError, ElementTree.ParseError) as error:
        raise ToolError(f"cocotb left no readable results; see {log}") from error
    results = []
    for name, summary in summaries.items():
        case = cases.get(name)
        if case is None or case.find("skipped") is not None:
            raise ToolError(f"cocotb did not run the scenario {name}; see {log}")
        faults = [*case.iter("failure"), *case.iter("error")]
        if faults:
            cause = (faults[0].get("message") or faults[0].get("type") or "failed").splitlines()[0]
            summary = f"{cause}; seed {seed} replays it, and the log is {log}"
        seconds = float(case.get("time", 0))
        results.append(CheckResult(SUITE, name.replace("_", " "), not faults, summary, seconds))
    return results


def _cocotb_environment(top: str, seed: int) -> dict[str, str]:
    from cocotb_tools.config import pygpi_entry_point
    from find_libpython import find_libpython

    library = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if library is None:
        raise ToolError("cocotb needs Python's shared library; install it, or set LIBPYTHON_LOC")
    # A user's own cocotb settings must not choose or skip scenarios.
    return {name: "" for name in os.environ if name.startswith("COCOTB_")} | {
        "GPI_USERS": f"{library};{pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(sys.path),
        "COCOTB_TOPLEVEL": top,
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TEST_MODULES": "knnwave.sim.bus.entry",
        "COCOTB_RESULTS_FILE": _RESULTS,
        "COCOTB_TRUST_INERTIAL_WRITES": "1",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_ANSI_OUTPUT": "0",
        "KNNWAVE_BUS_SEED": str(seed),
    }


def run_bus_checks(
    config: Config,
    verilog: Path,
    top: str,
    *,
    seed: int,
    evidence: Path,
    only: Collection[str] = (),
    trace: bool = True,
) -> list[CheckResult]:
    """Drive the module `top`, exported from `config`, through each scenario that suits the build.

    `only` names some of them. If any fails, `evidence` gets the log and, with `trace`, the first
    one's waveform.
    """
    if not (util.find_spec("cocotb") and util.find_spec("cocotbext")):
        raise ToolError(f"cocotb was not found; {install_advice('verify')}")
    from knnwave.sim.bus.build import bench_program
    from knnwave.sim.bus.scenarios import scenarios

    offered = scenarios(config.build)
    for name in only:
        if name not in offered:
            raise unknown_name("bus scenario", name, offered)
    summaries = {name: " ".join((offered[name].__doc__ or "").split()) for name in only or offered}
    try:
        text = verilog.read_text(encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot read {verilog}: {error.strerror}; check the path") from error
    program = bench_program(text, top)

    log, results = evidence / f"bus-{top}.log", []
    with tempfile.TemporaryDirectory(prefix="knnwave-bus-") as scratch:
        folder = Path(scratch)
        (folder / "config.toml").write_text(dump_config(config))
        env = _cocotb_environment(top, seed) | {"KNNWAVE_BUS_SCENARIOS": ",".join(summaries)}
        run_tool([program], folder, _LOG, env=env, check=False)
        try:
            results = read_results(folder / _RESULTS, summaries, seed, log)
        finally:
            if not (results and all(result.passed for result in results)):
                evidence.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(folder / _LOG, log)
        for index, (name, result) in enumerate(zip(summaries, results, strict=True)):
            if trace and not result.passed:
                # Tracing is slow, so only this scenario is run again with it.
                waveform = log.with_suffix(".vcd")
                traced = bench_program(text, top, trace=True)
                env["KNNWAVE_BUS_SCENARIOS"] = name
                options = ["--trace", "--trace-file", str(waveform.resolve())]
                run_tool([traced, *options], folder, _LOG, env=env, check=False)
                results[index] = replace(result, detail=f"{result.detail}; see also {waveform}")
                break
    return results
