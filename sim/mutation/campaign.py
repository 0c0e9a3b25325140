"""Runs the checks of `verify` on every mutant, and tries to settle each that survives."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from knnwave.golden.configuration.config import Config
from knnwave.sim.mutation.equivalence import Equivalence
from knnwave.sim.mutation.mutants import Mutant, choose_faults, mutant_verilog, switched_on
from knnwave.sim.mutation.parts import PARTS
from knnwave.sim.mutation.proposition import proposition_as_printed
from knnwave.sim.simulators.harness import Harness
from knnwave.support.errors import CheckError, unknown_name
from knnwave.support.progress import progress_bar
from knnwave.support.verilog import to_verilog
from knnwave.support.verilog.lowering import lower

_LARGEST = {"max_width": 128, "max_height": 64}
_WIDEST_SYNC = 1024
"""The sync interface evicts only a frame that is slower to leave than several of the least."""
OTHER_SEEDS = 2
PROPOSITION = Mutant("hdl/impulse/mask.py", "LogicSwitch", "Proposition (11) as printed")


@dataclass(frozen=True)
class Outcome:
    mutant: Mutant
    caught_by: str | None
    """The first check to fail, and how."""
    caught_with_seed: int | None = None
    """For a survivor, another seed whose checks catch it, which shows a gap in these."""
    equivalent: bool = False
    """For a survivor, that it is proved to change no output."""


def narrowed(config: Config, part: str = "core") -> Config:
    """A build that the suites fill, so that no counter's bit is dead for want of large frames."""
    largest = _LARGEST | ({"max_width": _WIDEST_SYNC} if part == "video" else {})
    sizes = {name: min(getattr(config.build, name), most) for name, most in largest.items()}
    return config.changed(**sizes)


def run_mutants(config: Config, count: int, seed: int, part: str = "core") -> Iterator[Outcome]:
    """`count` mutants of one of the `PARTS`. With a K-NN mask, one is Proposition (11)."""
    if part not in PARTS:
        raise unknown_name("part", part, PARTS)
    with (
        tempfile.TemporaryDirectory() as scratch,
        progress_bar("Checking mutants", count) as advance,
    ):
        design, top, within, check, probes = PARTS[part](config, Path(scratch))
        netlist = lower(design, reset=False)
        has_mask = part == "core" and config.build.estimator == "knn"
        mutants = choose_faults(netlist, within, count - has_mask, seed)
        verilog = mutant_verilog(netlist, [*mutants], top)
        equivalence = Equivalence(netlist, netlist.outputs.keys() - probes)

        def failure(number: int, seed: int) -> str | None:
            with switched_on(number):
                return check(verilog, seed)

        def require_original_passes(seed: int) -> int:
            if cause := failure(0, seed):
                raise CheckError(f"the {part} fails with no mutation, on seed {seed}: {cause}")
            return seed

        require_original_passes(seed)
        if has_mask:
            with proposition_as_printed():
                printed = to_verilog(Harness(config.build), top, reset=False)
            yield Outcome(PROPOSITION, check(printed, seed))
            advance(1)
        for number, (fault, mutant) in enumerate(mutants.items(), 1):
            if cause := failure(number, seed):
                yield Outcome(mutant, cause)
            elif equivalence.holds(fault, Path(scratch)):
                yield Outcome(mutant, None, equivalent=True)
            else:
                others = (n for n in range(seed + 1, seed + 1 + OTHER_SEEDS) if failure(number, n))
                yield Outcome(mutant, None, next(map(require_original_passes, others), None))
            advance(1)
