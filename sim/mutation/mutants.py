"""One build of the core that holds many faults, which Yosys `mutate` chooses and inserts."""

import json
import random
import re
from dataclasses import asdict, dataclass
from pathlib import Path

from amaranth.back import rtlil
from amaranth.hdl import ClockDomain

from knnwave import hdl
from knnwave.golden.configuration.config import Build
from knnwave.sim.harness import TOP, Harness
from knnwave.sim.mutation.libraries import cached_library
from knnwave.sim.verilator import VerilatorBackend, compile_library
from knnwave.support.eda import run_yosys
from knnwave.support.errors import InputError, ToolError

_LIST = "mutants.json"
_SELECT_BITS = 16
_FAULTS = {
    "inv": "inverted",
    "const0": "stuck at 0",
    "const1": "stuck at 1",
    "cnot0": "inverted while bit {} is 0",
    "cnot1": "inverted while bit {} is 1",
}


@dataclass(frozen=True)
class Mutant:
    source: str
    """The file and line that made the cell."""
    where: str
    """The signal, or the block if the signal has no name."""
    fault: str


def parse_mutation(line: str) -> tuple[Mutant, dict[str, str]]:
    """A line of `mutate -list`: what it means, and its options."""
    words = line.split()
    pairs = list(zip(words[1::2], words[2::2], strict=False))
    options = dict(reversed(pairs))
    try:
        block = re.sub(r"^\$flatten|\\|\.?\$\w+$", "", options["-cell"])
        wire = options.get("-wire", "$")
        where = block if "$" in wire.rpartition(".")[2][:1] else f"{wire}[{options['-wirebit']}]"
        fault = _FAULTS[options["-mode"]].format(options.get("-ctrlbit"))
        fault = f"bit {options['-portbit']} of port {options['-port']} {fault}"
    except KeyError as error:
        raise ToolError(f"cannot read this mutation from Yosys: {line}") from error
    sources = [value for name, value in pairs if name == "-src" and value.startswith("hdl/")]
    return Mutant(" ".join(dict.fromkeys(sources)), where, fault), options


def _netlist(build: Build) -> str:
    """The harness as RTLIL, whose only source lines are those of the hardware."""
    text = rtlil.convert(
        Harness(build), name=TOP, missing_domain=lambda name: ClockDomain(name, reset_less=True)
    )
    text = text.replace(f'\\src "{hdl.__path__[0]}', '\\src "hdl')
    # Flattening would add each instance's line to every cell inside it.
    text = re.sub(r"(?m)^ *attribute \\src .*\n(?= *cell \\)", "", text)
    return re.sub(r'(?m)^ *attribute \\src "(?!hdl/).*\n', "", text)


def _make(folder: Path, build: Build, count: int, seed: int) -> None:
    (folder / "harness.il").write_text(_netlist(build))
    run_yosys(
        folder,
        "choose",
        *["read_rtlil harness.il", f"hierarchy -top {TOP}", "proc -norom", "flatten -noscopeinfo"],
        # Synthesis drops constant and unused bits too, and a fault in one would mean nothing.
        *["opt_expr -fine", "opt_clean", "wreduce", "opt_clean", "wreduce", "opt_clean"],
        f"mutate -list {2 * count} -seed {seed} -o list.txt a:src=hdl/* t:$mem* %d",
        "write_rtlil flat.il",
    )
    listed = [parse_mutation(line) for line in (folder / "list.txt").read_text().splitlines()]
    usable = [(mutant, options) for mutant, options in listed if options["-port"] != "CLK"]
    if len(usable) < count:
        raise InputError(f"Yosys found only {len(usable)} mutations; ask for fewer")
    chosen = random.Random(seed).sample(usable, count)
    insertions = [
        f"mutate -ctrl mutant {_SELECT_BITS} {number} "
        + " ".join(f"{name} {value}" for name, value in options.items())
        for number, (_, options) in enumerate(chosen, 1)
    ]
    run_yosys(
        folder, "insert", "read_rtlil flat.il", *insertions, "write_verilog -noattr mutants.v"
    )
    compile_library(folder, (folder / "mutants.v").read_text(), driver="mutation/select.cpp")
    (folder / _LIST).write_text(json.dumps([asdict(mutant) for mutant, _ in chosen]))


def mutant_library(build: Build, count: int, seed: int) -> tuple[Path, list[Mutant]]:
    """The library, and its mutants from number 1 on. Number 0 is the core as it is."""
    library = cached_library(
        build, f"{count} mutants of seed {seed}", lambda folder: _make(folder, build, count, seed)
    )
    return library, [Mutant(**item) for item in json.loads(library.with_name(_LIST).read_text())]


class MutantBackend(VerilatorBackend):
    def __init__(self, library: Path, number: int) -> None:
        super().__init__(library)
        self._library.knnwave_select(self._handle, number)
