"""Runs the frame suites of `verify` on every mutant."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from knnwave.golden.configuration.config import Build, Config
from knnwave.hdl.verilog import to_verilog
from knnwave.sim.backend import Backend
from knnwave.sim.frames import simulate
from knnwave.sim.harness import TOP, Harness
from knnwave.sim.mutation.libraries import cached_library
from knnwave.sim.mutation.mutants import Mutant, MutantBackend, mutant_library
from knnwave.sim.mutation.proposition import proposition_as_printed
from knnwave.sim.scoreboard import expect, first_mismatch
from knnwave.sim.suites import frame_suites
from knnwave.sim.verilator import VerilatorBackend, compile_library
from knnwave.support.errors import CheckError
from knnwave.support.progress import progress_bar

_LARGEST = {"max_width": 128, "max_height": 64}
OTHER_SEEDS = 2
PROPOSITION = Mutant("hdl/impulse/mask.py", "LogicSwitch", "Proposition (11) as printed")


@dataclass(frozen=True)
class Outcome:
    mutant: Mutant
    caught_by: str | None
    """The first suite to fail, and its mismatch."""
    caught_with_seed: int | None = None
    """For a survivor, another seed whose suites catch it, which shows a gap in these."""


def narrowed(config: Config) -> Config:
    """A build that the suites fill, so that no counter's bit is dead for want of large frames."""
    sizes = {name: min(getattr(config.build, name), most) for name, most in _LARGEST.items()}
    return config.changed(**sizes)


class _Checker:
    """The suites of one seed, with the model's answers worked out once."""

    def __init__(self, config: Config, seed: int) -> None:
        self.build, self.suites = config.build, frame_suites(config, seed)
        self.expected = {name: expect(self.build, s.frames) for name, s in self.suites.items()}

    def first_failure(self, open_core: Callable[[], Backend]) -> str | None:
        for name, (frames, traffic) in self.suites.items():
            recording = simulate(self.build, frames, traffic, probes=True, backend=open_core())
            if mismatch := first_mismatch(self.build, frames, recording, self.expected[name]):
                return f"{name}: {mismatch}"
        return None


def _proposition_library(build: Build) -> Path:
    def make(folder: Path) -> None:
        with proposition_as_printed():
            verilog = to_verilog(Harness(build), TOP, reset=False)
        compile_library(folder, verilog, effort=0)

    return cached_library(build, PROPOSITION.fault, make)


def run_mutants(config: Config, count: int, seed: int) -> Iterator[Outcome]:
    """`count` mutants: Proposition (11) if the build has a K-NN mask, and the rest from Yosys."""
    build = config.build
    has_mask = build.estimator == "knn"
    library, mutants = mutant_library(build, count - has_mask, seed)
    checkers = {n: _Checker(config, n) for n in range(seed, seed + 1 + OTHER_SEEDS)}
    for number, checker in checkers.items():
        if failure := checker.first_failure(partial(MutantBackend, library, 0)):
            raise CheckError(f"the core fails with no mutation, on seed {number}: {failure}")

    cores: list[tuple[Mutant, Callable[[], Backend]]] = [
        (mutant, partial(MutantBackend, library, n)) for n, mutant in enumerate(mutants, 1)
    ]
    if has_mask:
        cores.insert(0, (PROPOSITION, partial(VerilatorBackend, _proposition_library(build))))
    first = checkers.pop(seed)
    with progress_bar("Checking mutants", count) as advance:
        for mutant, open_core in cores:
            if failure := first.first_failure(open_core):
                yield Outcome(mutant, failure)
            else:
                seeds = (n for n, checker in checkers.items() if checker.first_failure(open_core))
                yield Outcome(mutant, None, next(seeds, None))
            advance(1)
