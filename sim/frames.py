"""Frames in, frames out, on either simulator."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.windows import Array
from knnwave.hdl.layouts import ERRORS, input_layout, settings_const, status_layout
from knnwave.sim.backend import Backend, Tape
from knnwave.sim.harness import STAGES
from knnwave.sim.interpreter import AmaranthBackend
from knnwave.sim.verilator import VerilatorBackend, find_compiler, harness_library
from knnwave.support.progress import notify, progress_bar

# Longer than the deepest transform takes to fill or to flush, in lines of the longest.
_PATIENCE_LINES = 2048
_CYCLES_A_CALL = 1 << 16


@dataclass(frozen=True)
class Fault:
    """The payloads that are sent in a frame's place, and the error that they raise."""

    error: str
    sent: Array
    spoils_measurement: bool = True


@dataclass(frozen=True)
class Frame:
    settings: Settings
    pixels: Array
    missing: Array | None = None
    fault: Fault | None = None
    """If there is one, `pixels` are what the core should mend it to."""


@dataclass(frozen=True)
class Traffic:
    """The share of clocks on which the source idles and the sink stalls."""

    idle: float = 0.0
    stall: float = 0.0
    seed: int = 0


@dataclass(frozen=True)
class Recording:
    """What the hardware did. Each stage's words, and their cycles, run on across frames."""

    simulator: str
    traffic: Traffic
    words: dict[str, Array]
    cycles: dict[str, Array]
    counts: dict[str, int]
    """How many words each stage gave, which may be more than were kept."""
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


def pack(samples: Array, bits: int) -> Array:
    """One word for each pixel of a frame, its lanes side by side from the lowest bit."""
    lanes = np.atleast_3d(samples)
    words = lanes[..., 0].astype(np.uint64)
    for lane in range(1, lanes.shape[2]):
        words |= lanes[..., lane].astype(np.uint64) << np.uint64(lane * bits)
    return words


def mark(build: Build, name: str) -> np.uint64:
    """The bit of a payload that holds `sof`, `eol` or `missing`."""
    return np.uint64(1 << input_layout(build)[name].offset)


def stream_words(build: Build, pixels: Array, missing: Array | None = None) -> Array:
    """A frame as the payloads of the core's stream, in order."""
    words = pack(pixels, build.bits)
    words[0, 0] |= mark(build, "sof")
    words[:, -1] |= mark(build, "eol")
    if missing is not None:
        words |= missing.astype(np.uint64) * mark(build, "missing")
    return words.ravel()


@cache
def _explain_fallback() -> None:
    notify(
        "No C++ compiler was found, so Amaranth's simulator is used, which is about a thousand"
        " times slower. Install g++ or clang++ to use Verilator."
    )


def open_backend(build: Build, waveform: Path | None = None, *, quick: bool = False) -> Backend:
    if find_compiler() is None:
        _explain_fallback()
        return AmaranthBackend(build, waveform)
    return VerilatorBackend(
        harness_library(build, trace=waveform is not None, quick=quick), waveform
    )


def simulate(
    build: Build,
    frames: Sequence[Frame],
    traffic: Traffic | None = None,
    *,
    probes: bool = False,
    backend: Backend | None = None,
    last_cycle: int | None = None,
) -> Recording:
    """Send `frames` back to back through a core fresh from reset, and close the backend.

    With `probes`, the inner stages are recorded too. A core that hangs, or that reaches
    `last_cycle`, leaves the recording short.
    """
    traffic = traffic or Traffic()
    streams = [
        f.fault.sent if f.fault else stream_words(build, f.pixels, f.missing) for f in frames
    ]
    due = sum(frame.pixels.shape[0] * frame.pixels.shape[1] for frame in frames)
    tape = Tape(np.concatenate(streams), due, probes=probes, **asdict(traffic))
    longest = max(frame.pixels.shape[1] for frame in frames)
    patience = _PATIENCE_LINES * (longest + 256) * build.interval // 4
    status, statuses = status_layout(build), []

    with (
        closing(backend or open_backend(build)) as core,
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

        for frame, stream in zip(frames, streams, strict=True):
            core.set_settings(settings_const(build, frame.settings).as_bits())
            tape.send_until += len(stream)
            run_until(lambda: tape.sent == tape.send_until, _CYCLES_A_CALL)
            if tape.sent < tape.send_until:
                break
            statuses.append(status.from_bits(core.status()))
        run_until(lambda: tape.count[-1] >= due and not status.from_bits(core.status()).busy, 256)
        return Recording(
            core.name,
            traffic,
            {stage: tape.words[n][: tape.count[n]] for n, stage in enumerate(STAGES)},
            {stage: tape.cycles[n][: tape.count[n]] for n, stage in enumerate(STAGES)},
            dict(zip(STAGES, tape.count, strict=True)),
            tape.first_sent_cycle,
            status.from_bits(core.status()),
            ERRORS.from_bits(core.errors()),
            statuses,
        )
