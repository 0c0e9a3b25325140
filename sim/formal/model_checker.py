"""ABC, which Yosys holds, as a model checker. Its `pdr` finds invariants by itself."""

from collections.abc import Sequence
from pathlib import Path
from subprocess import TimeoutExpired
from typing import NamedTuple

from knnwave.sim.formal.bench import BROKEN, UNREACHED, Bench, Verdict
from knnwave.sim.formal.circuit import Circuit
from knnwave.support.eda import run_yosys
from knnwave.support.errors import ToolError
from knnwave.support.verilog.lowering import lower
from knnwave.support.verilog.netlist import Property

# Yosys starts ABC only to map some logic, so it is given a gate, and has it back afterwards.
_GATE = "module gate(input a, b, output y); assign y = a & b; endmodule\n"
_GRACE_SECONDS = 60
"""For ABC to simplify. Its own limit does not stop every search."""


class Answer(NamedTuple):
    never: bool
    """The event cannot happen, in the clocks that were asked about."""
    inputs: list[list[int]] | None
    """What makes it happen, on each clock. With neither, time ran out."""


def place(found: Property) -> str:
    file, line = found.source or ("", 0)
    return f"{Path(file).name}:{line}"


def _read_answer(path: Path, inputs: int, depth: int) -> Answer:
    try:
        # `pdr` gives no verdict on a question that was simplified to "no" before it.
        counts, output, *_ = path.with_suffix(".left.aig").read_bytes().split(b"\n")
        if counts.split()[3:] == [b"0", b"1", b"0"] and output == b"0":
            return Answer(True, None)
        head, *trace = path.read_text().splitlines()
        verdict, last_clean = head.split()[0], int(head.split()[1])
        if verdict == "snl_SAT":
            bits = [*map(int, trace[1])]
            return Answer(False, [bits[n : n + inputs] for n in range(0, len(bits), inputs)])
    except (OSError, ValueError, IndexError) as error:
        raise ToolError(f"ABC left no readable result; see {path.with_name('abc.log')}") from error
    return Answer(verdict == "snl_UNSAT" or 0 < depth <= last_clean + 1, None)


def ask(
    circuit: Circuit,
    events: Sequence[int],
    folder: Path,
    time_limit: int,
    depth: int = 0,
    first: Sequence[str] = (),
) -> list[Answer]:
    """Whether each event can happen: in the first `depth` clocks, or with no depth, ever.

    `first` are ABC's commands that simplify each question before the usual ones.
    """
    # ABC wants a latch and an input in every question.
    gates, steps = circuit.gates, ["write_blif gate.blif"]
    spare = gates.input()
    events = [gates.both(event, gates.either(spare, circuit.started)) for event in events]
    circuit.close()
    solve = f"bmc3 -F {depth} -T {time_limit}" if depth else f"pdr -T {time_limit}"
    for number, event in enumerate(events):
        (folder / f"{number}.aig").write_bytes(gates.aiger([event]))
        (folder / f"{number}.txt").unlink(missing_ok=True)
        steps += [f"read_aiger {number}.aig", *first, *["scorr", "dc2"] * (not depth)]
        steps += [f"write_aiger {number}.left.aig", solve, f"write_status {number}.txt"]
    (folder / "gate.v").write_text(_GATE)
    (folder / "questions.abc").write_text("\n".join([*steps, "read_blif gate.blif", ""]))
    script = "read_verilog gate.v", "techmap", "abc -script questions.abc"
    try:
        run_yosys(folder, "abc", *script, seconds=len(events) * time_limit + _GRACE_SECONDS)
    except TimeoutExpired:
        return [Answer(False, None)] * len(events)
    return [_read_answer(folder / f"{n}.txt", len(gates.inputs), depth) for n in range(len(events))]


def by_abc(bench: Bench, folder: Path, time_limit: int) -> Verdict:
    circuit = Circuit(lower(bench.module, reset=False), lambda n: bench.any_state and n.block > 0)
    gates, assertions, covers = circuit.gates, circuit.events("assert"), circuit.events("cover")
    strayed = circuit.state(lambda: void, 0)
    void: int = gates.any([strayed, *circuit.events("assume").values()])
    events = [
        gates.both(event, void ^ 1) for event in (gates.any(assertions.values()), *covers.values())
    ]
    [answer] = ask(circuit, events[:1], folder, time_limit, bench.depth)
    if answer.inputs:
        clocks = [*gates.play(answer.inputs, {})]
        circuit.write_waveform(folder / "trace.vcd", clocks)
        broken = {place(p): None for p, event in assertions.items() if clocks[-1][event]}
        return Verdict(f"{BROKEN} at {', '.join(broken)}")
    if not answer.never:
        return Verdict(f"no answer in {time_limit} s")
    depth = max(bench.depth, bench.cover_depth)
    for cover, met in zip(covers, ask(circuit, events[1:], folder, time_limit, depth), strict=True):
        if not met.inputs:
            return Verdict(f"{UNREACHED} at {place(cover)}")
    return Verdict(None, len(assertions), len(covers))
