"""The frame checks of `verify`: each stage against the model, with a waveform if they differ."""

import re
import time
from pathlib import Path

from knnwave.golden.configuration.config import Build
from knnwave.sim.frames.scoreboard import first_mismatch
from knnwave.sim.frames.suites import Suite
from knnwave.sim.results import CheckResult
from knnwave.sim.simulators.simulation import open_backend, simulate

_CYCLES_AFTER_MISMATCH = 16


def check_frames(
    build: Build, name: str, suite: Suite, evidence: Path, *, quick: bool = False
) -> CheckResult:
    """`quick` suits a build that will see few frames."""
    started = time.perf_counter()
    backend = open_backend(build, quick=quick, seed=suite.traffic.seed)
    recording = simulate(build, suite.frames, suite.traffic, probes=True, backend=backend)
    mismatch = first_mismatch(build, suite.frames, recording)
    if mismatch is None:
        pixels = sum(frame.pixels.size for frame in suite.frames) // build.channels
        detail = (
            f"{pixels:,} pixels in {len(suite.frames)} frames equal the model"
            f" at every stage, over {recording.total_cycles:,} cycles on {recording.simulator}"
        )
    else:
        # Tracing is slow, so only a failure is run again with it.
        evidence.mkdir(parents=True, exist_ok=True)
        waveform = evidence / (re.sub(r"\W+", "-", name) + ".vcd")
        simulate(
            build,
            suite.frames,
            suite.traffic,
            backend=open_backend(build, waveform, seed=suite.traffic.seed),
            last_cycle=mismatch.cycle + _CYCLES_AFTER_MISMATCH,
        )
        detail = f"{mismatch}; the waveform is {waveform}"
    return CheckResult("frames", name, mismatch is None, detail, time.perf_counter() - started)
