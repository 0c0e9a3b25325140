"""What can be mutated, each with the checks of `verify` that should catch its faults."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from knnwave.golden.configuration.config import Config
from knnwave.hdl.interfaces.video_core import VideoCore
from knnwave.sim.frames.scoreboard import expect, first_mismatch
from knnwave.sim.frames.suites import frame_suites
from knnwave.sim.simulators import harness
from knnwave.sim.simulators.simulation import simulate
from knnwave.sim.simulators.verilator import VerilatorBackend, cached_library
from knnwave.sim.video import checks, player
from knnwave.sim.video.harness import SyncHarness

Check = Callable[[str, int], str | None]
"""The first failure of some Verilog, on a seed."""

_LIKELY = ("reset_values", "writes", "late_answers", "interrupts", "full_counters", "hold")


class Part(NamedTuple):
    design: Any
    top: str
    within: Callable[[tuple[str, ...]], bool]
    """Whether the block with this path belongs to the part."""
    check: Check
    probes: tuple[str, ...] = ()
    """Outputs that only the simulators have."""


def core(config: Config, scratch: Path) -> Part:
    build = config.build

    @cache
    def suites(seed: int) -> list[tuple[str, Any, Any]]:
        chosen = frame_suites(config, seed).items()
        return [(name, suite, expect(build, suite.frames)) for name, suite in chosen]

    def check(verilog: str, seed: int) -> str | None:
        library = cached_library(verilog)
        for name, (frames, traffic), expected in suites(seed):
            backend = VerilatorBackend(library)
            recording = simulate(build, frames, traffic, probes=True, backend=backend)
            if mismatch := first_mismatch(build, frames, recording, expected):
                return f"{name}: {mismatch}"
        return None

    probes = *(f"stage_{track}" for track in range(harness.TRACKS - 1)), "frame_end"
    return Part(
        harness.Harness(build), harness.TOP, lambda path: path[:1] == ("core",), check, probes
    )


def bus(config: Config, scratch: Path) -> Part:
    from knnwave.sim.bus import run_bus_checks
    from knnwave.sim.bus.scenarios import scenarios

    config, top = config.changed(interface="axi"), "knnwave_core"
    names = [*scenarios(config.build)]
    # A run cannot stop at its first failure, so the likeliest scenarios have runs of their own.
    likely = [name for name in names if name in _LIKELY]
    batches: list[list[str]] = [likely, [name for name in names if name not in likely]]

    def check(verilog: str, seed: int) -> str | None:
        (path := scratch / f"{top}.v").write_text(verilog)
        for only in batches:
            options: dict[str, Any] = {"seed": seed, "evidence": scratch, "trace": False}
            for result in run_bus_checks(config, path, top, only=only, **options):
                if not result.passed:
                    return f"{result.name}: {result.detail.partition('; seed')[0]}"
        return None

    return Part(VideoCore(config), top, lambda path: path[:1] != ("core",), check)


def video(config: Config, scratch: Path) -> Part:
    design = SyncHarness(config.build)
    chosen = checks.fault_scenarios() | checks.mode_scenarios(config.build)

    def check(verilog: str, seed: int) -> str | None:
        library = cached_library(verilog, top=player.TOP, driver=player.DRIVER)
        results = checks.video_checks(config, chosen, seed, harness=design, library=library)
        return next((f"{r.name}: {r.detail}" for r in results if not r.passed), None)

    return Part(
        design, player.TOP, lambda path: path[:1] == ("core",) and path[1:2] != ("core",), check
    )


PARTS = {part.__name__: part for part in (core, bus, video)}
