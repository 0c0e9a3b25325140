"""Proves that the project's Verilog does what Amaranth's own RTLIL does, whatever the input.

Yosys reads both texts and reduces them to gates. ABC, which it holds, then finds by itself which
registers correspond. All that is taken from the writer is which memory is which, and a wrong hint
could only fail the proof.
"""

import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from amaranth.back import rtlil
from amaranth.lib.wiring import Component

from knnwave.sim.formal.model_checker import ask
from knnwave.sim.netlist.blif import Blif
from knnwave.sim.netlist.miter import Miter, Twin, differences
from knnwave.sim.results import CheckResult
from knnwave.support.eda import run_yosys
from knnwave.support.errors import CheckError
from knnwave.support.verilog.hierarchy import Hierarchy
from knnwave.support.verilog.lowering import lower
from knnwave.support.verilog.netlist import bit_of

TIME_LIMIT = 60
"""Seconds to look for an input that shows a difference, where the registers do not correspond."""
_REFERENCE = "amaranths_own"
_MATCH_REGISTERS = ("lcorr", "ifraig", "scleanup")
_TO_GATES = (
    "proc -norom",
    "flatten -noscopeinfo",
    "setattr -unset src",
    "opt_clean -purge",
    "rename -hide w:*",
    "memory_collect",
    "memory_nordff",
    # Equal multipliers must become equal gates, as no solver can compare two that are not.
    "wreduce t:$mul",
    "pmuxtree",
    "dffunmap",
    "aigmap t:$add t:$sub t:$lt t:$le t:$gt t:$ge",
    "techmap",
)


def _twins(component: Component, top: str) -> dict[str, Twin]:
    netlist = lower(component)
    design = Hierarchy(netlist, top)
    return {
        ".".join([*unit.path, name]): Twin(
            ".".join([*netlist.blocks[block].path, netlist.nodes[index].details["name"]]),
            [*map(bit_of, design.kept[index])],
        )
        for block, unit in design.units.items()
        for index, name in unit.memories.items()
    }


def _prove(make: Callable[[], Component], verilog: str, top: str, folder: Path) -> str:
    (folder / "ours.v").write_text(verilog)
    (folder / "amaranth.il").write_text(rtlil.convert(make(), _REFERENCE, emit_src=False))
    script = []
    for name, read in [(top, "read_verilog ours.v"), (_REFERENCE, "read_rtlil amaranth.il")]:
        script += [read, f"hierarchy -top {name}", *_TO_GATES]
        script += [f"write_blif -param {name}.blif", "design -reset"]
    run_yosys(folder, "gates", *script)
    reference, trial = (Blif((folder / f"{name}.blif").read_text()) for name in (_REFERENCE, top))
    miter, twins = Miter(), _twins(make(), top)
    events = dict(differences(miter, reference, trial, twins))
    [answer] = ask(
        miter, [miter.gates.any(events.values())], folder, TIME_LIMIT, first=_MATCH_REGISTERS
    )
    if answer.inputs:
        *_, last = miter.gates.play(answer.inputs, {})
        names = ", ".join(name for name, event in events.items() if last[event])
        raise CheckError(f"{names} can differ on clock {len(answer.inputs)}")
    if not answer.never:
        raise CheckError(f"no answer in {TIME_LIMIT} s")
    return f"{len(events) - len(twins)} output bits and {len(twins)} memories"


def check_equivalence(
    make: Callable[[], Component], verilog: str, top: str, evidence: Path
) -> CheckResult:
    """`verilog` is the text of what `make` gives. Only a failure leaves a folder in `evidence`."""
    started = time.perf_counter()
    evidence.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="equivalence-", dir=evidence))
    try:
        passed, detail = True, f"{_prove(make, verilog, top, folder)} equal Amaranth's own for ever"
        shutil.rmtree(folder)
    except CheckError as error:
        passed, detail = False, f"not proved: {error}; both texts are in {folder}"
    return CheckResult("netlist", "the Verilog", passed, detail, time.perf_counter() - started)
