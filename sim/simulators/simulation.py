"""Frames in, frames out, on either simulator."""

from collections.abc import Sequence
from contextlib import closing, nullcontext
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.windows import Array
from knnwave.hdl.layouts import error_layout, settings_const, settings_layout
from knnwave.sim.simulators.backend import Backend, Tape
from knnwave.sim.simulators.beats import in_order, sent_lines, to_pixels
from knnwave.sim.simulators.harness import harness_status, tracks
from knnwave.sim.simulators.interpreter import AmaranthBackend
from knnwave.sim.simulators.memory import Conduct
from knnwave.sim.simulators.toolchain import missing_tool
from knnwave.sim.simulators.verilator import VerilatorBackend, harness_library
from knnwave.support.errors import CheckError
from knnwave.support.progress import notify, progress_bar

# Longer than the deepest transform takes to fill or to flush, in lines of the longest.
_PATIENCE_LINES = 2048
_CYCLES_A_CALL = 1 << 16
_SEEDS = 2**31 - 1
_AFTER_RESET_CLOCKS = 16


@dataclass(frozen=True)
class Fault:
    """The beats that are sent in a frame's place, and the error that they raise."""

    error: str
    """Or "abort", for a frame that is aborted once it stops, or from the start if none of it is to
    come out; or "reset"; or a camera's fault."""
    sent: Array
    spoils_measurement: bool = True
    delay: int = 0
    """Clocks from the last of those beats to a reset."""


@dataclass(frozen=True)
class Frame:
    settings: Settings
    pixels: Array
    missing: Array | None = None
    fault: Fault | None = None
    """If there is one, `pixels` are what the core should mend it to."""
    measured: bool = True
    memory: Conduct = field(default_factory=Conduct)

    @property
    def is_reset(self) -> bool:
        return self.fault is not None and self.fault.error == "reset"

    def sent(self, build: Build) -> Array:
        if self.fault:
            return self.fault.sent
        return in_order(sent_lines(build, self.pixels, self.missing))

    def beats_due(self, build: Build) -> int:
        return len(self.pixels) * build.beats(self.pixels.shape[1])


@dataclass(frozen=True)
class Traffic:
    """The share of clocks on which the source idles and the sink stalls."""

    idle: float = 0.0
    stall: float = 0.0
    seed: int = 0
    cues: bytes = field(default=b"", repr=False)
    """For a camera, as `Tape` has them. Its faulty frames may come out as anything."""


@dataclass(frozen=True)
class Recording:
    """What the hardware did. Each stage's beats, and their cycles, run on across frames."""

    simulator: str
    traffic: Traffic
    beats: dict[str, Array]
    cycles: dict[str, Array]
    counts: dict[str, int]
    """How many beats each stage gave, which may be more than were kept."""
    first_cycle: int
    """When the first pixel went in."""
    status: Any
    errors: Any
    statuses: list[Any]
    """The status as each frame's last pixel went in, which tells of the frames before it."""

    @property
    def total_cycles(self) -> int:
        """From the first pixel in to the last pixel out."""
        return int(self.cycles["output"][-1]) - self.first_cycle + 1


@cache
def _explain_fallback(cause: str) -> None:
    notify(
        "Amaranth's simulator is used, which is about a thousand times slower than Verilator:"
        f" {cause}."
    )


def open_backend(
    build: Build, waveform: Path | None = None, *, quick: bool = False, seed: int = 0
) -> Backend:
    """On Verilator, `seed` picks the junk that every register and memory held before the reset."""
    if cause := missing_tool():
        _explain_fallback(cause)
        return AmaranthBackend(build, waveform)
    library = harness_library(build, trace=waveform is not None, quick=quick)
    return VerilatorBackend(library, waveform, seed % _SEEDS + 1)


def simulate(
    build: Build,
    frames: Sequence[Frame],
    traffic: Traffic | None = None,
    *,
    probes: bool = False,
    backend: Backend | None = None,
    last_cycle: int | None = None,
    keep: bool = False,
) -> Recording:
    """Send `frames` back to back through a core fresh from reset, and close the backend, unless
    the caller will `keep` it for more frames.

    With `probes`, the inner stages are recorded too. A core that hangs, or that reaches
    `last_cycle`, leaves the recording short.
    """
    traffic = traffic or Traffic()
    streams = [frame.sent(build) for frame in frames]
    due = sum(frame.beats_due(build) for frame in frames)
    recorded = tracks(build)
    inner = probes * (len(recorded) - 1)
    # A camera's beats cannot come out faster than its clocks pass.
    tape = Tape(np.concatenate(streams), due + len(traffic.cues), probes=inner, **asdict(traffic))
    longest = max(frame.pixels.shape[1] for frame in frames)
    patience = _PATIENCE_LINES * (longest + 256) * build.interval // 4
    status, statuses, errors, owed = harness_status(build), [], 0, 0

    with (
        (nullcontext if keep else closing)(backend or open_backend(build)) as core,
        progress_bar(f"Simulating on {core.name}", due) as advance,
    ):

        def run_until(finished: Any, cycles_a_call: int) -> None:
            deadline = tape.cycle + patience
            while not finished() and tape.cycle < min(deadline, last_cycle or deadline):
                sent, received = tape.sent, tape.count[-1]
                core.advance(tape, min(cycles_a_call, (last_cycle or deadline) - tape.cycle))
                if tape.sent > sent or received < tape.count[-1] <= due:
                    deadline = tape.cycle + patience
                advance(tape.count[-1] - received)

        def idle() -> bool:
            return not status.from_bits(core.status()).busy

        def stalled() -> bool:
            return bool(status.from_bits(core.status()).stalled)

        def wait(clocks: int) -> None:
            end = tape.cycle + clocks
            while tape.cycle < end:
                core.advance(tape, end - tape.cycle)

        def reset() -> None:
            """For one clock. What came of the frame that it breaks is forgotten."""
            tape.resetting = 1
            wait(1)
            tape.resetting = 0
            wait(_AFTER_RESET_CLOCKS)
            for stage in recorded.values():
                tape.count[stage] = tape.finished[stage] = owed
                tape.flushing[stage] = 0

        def delivered() -> bool:
            return tape.count[-1] >= owed and idle()

        for frame, stream in zip(frames, streams, strict=True):
            if frame.is_reset:
                run_until(delivered, 256)
            settings = settings_const(build, frame.settings).as_bits()
            settings |= frame.memory.as_bits() * build.temporal << settings_layout(build).size + 1
            aborting = settings | 1 << settings_layout(build).size
            is_aborted = frame.fault and frame.fault.error == "abort"
            if is_aborted and not frame.pixels.size:
                run_until(idle, 256)
                settings = aborting
            core.set_settings(settings)
            tape.send_until += len(stream)
            run_until(lambda: tape.sent == tape.send_until, _CYCLES_A_CALL)
            if tape.sent < tape.send_until:
                break
            statuses.append(status.from_bits(core.status()))
            owed += frame.beats_due(build)
            if frame.fault and frame.is_reset:
                wait(frame.fault.delay)
                errors |= core.errors()
                reset()
            if is_aborted and frame.pixels.size:
                run_until(stalled, 256)
                if not stalled():
                    break
                core.set_settings(aborting)
                run_until(idle, 256)
        if traffic.cues:
            run_until(lambda: tape.cycle > len(traffic.cues) and idle(), 256)
        else:
            run_until(delivered, 256)
        return Recording(
            core.name,
            traffic,
            {stage: tape.words[n][: tape.count[n]] for stage, n in recorded.items()},
            {stage: tape.cycles[n][: tape.count[n]] for stage, n in recorded.items()},
            {stage: tape.count[n] for stage, n in recorded.items()},
            tape.first_sent_cycle,
            status.from_bits(core.status()),
            error_layout(build).from_bits(errors | core.errors()),
            statuses,
        )


def filter_frames(
    build: Build, frames: Sequence[Frame], running: Backend | None = None
) -> tuple[list[Array], Recording]:
    """What a core makes of whole `frames`, each in the shape that it had. It is fresh from reset,
    unless one is `running` already."""
    recording = simulate(build, frames, backend=running, keep=running is not None)
    ends = np.cumsum([frame.beats_due(build) for frame in frames])
    if (count := recording.counts["output"]) != ends[-1]:
        raise CheckError(f"the hardware gave {count} beats for {ends[-1]}; run `knnwave verify`")
    parts = zip(np.split(recording.beats["output"], ends[:-1]), frames, strict=True)
    return [to_pixels(build, beats, frame.pixels.shape) for beats, frame in parts], recording
