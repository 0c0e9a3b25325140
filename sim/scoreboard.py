"""Holds a recording against the integer model, stage by stage."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from amaranth.hdl import Fragment

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.windows import Array
from knnwave.hdl.core import Core
from knnwave.hdl.layouts import ERRORS
from knnwave.sim.frames import Frame, Recording, pack, stream_words
from knnwave.sim.harness import STAGES

_STAGE_NAMES = {"flags": "detector", "replaced": "replacement", "output": "output"}


@dataclass(frozen=True)
class Mismatch:
    stage: str
    cycle: int
    where: str
    hardware: object
    model: object

    def __str__(self) -> str:
        return (
            f"stage {self.stage}, cycle {self.cycle}, {self.where}:"
            f" the hardware has {self.hardware}, the model {self.model}"
        )


@dataclass(frozen=True)
class Expectation:
    words: dict[str, Array]
    registers: list[dict[str, object]]
    """The status after each frame."""


def expect(build: Build, frames: Sequence[Frame]) -> Expectation:
    model, results = CoreModel(build), []
    registers: list[dict[str, object]] = []
    for frame in frames:
        known = list(model.measurements)
        if frame.pixels.size:
            results.append(model.process(frame.settings, frame.pixels, frame.missing))
        if frame.fault and frame.fault.spoils_measurement:
            model.measurements = known
        registers.append(
            {
                "frame count": len(results),
                "impulse count": int(results[-1].flags.sum()),
                "measured noise": [lane.noise for lane in model.measurements],
                "measured vouchers": [lane.vouchers or 0 for lane in model.measurements],
            }
        )
    words = {
        "flags": [pack(result.flags, 1).ravel() for result in results],
        "replaced": [pack(result.replaced, build.bits).ravel() for result in results],
        "output": [stream_words(build, result.output) for result in results],
    }
    return Expectation({stage: np.concatenate(words[stage]) for stage in STAGES}, registers)


def _registers(status: Any) -> dict[str, object]:
    return {
        "frame count": status.frames,
        "impulse count": status.impulses,
        "measured noise": [
            tuple(lane.noise) if lane.noise_known else None for lane in status.measured
        ],
        "measured vouchers": [lane.vouchers for lane in status.measured],
    }


def _locate(frames: Sequence[Frame], index: int) -> str:
    for number, frame in enumerate(frames):
        height, width = frame.pixels.shape[:2]
        if index < height * width:
            return f"frame {number}, pixel x={index % width} y={index // width}"
        index -= height * width
    return "after the last frame"


def _readable(build: Build, stage: str, word: int) -> str:
    bits = 1 if stage == "flags" else build.bits
    samples = [str(word >> lane * bits & (1 << bits) - 1) for lane in range(build.channels)]
    marks = word >> bits * build.channels
    return "/".join(samples) + " (start of frame)" * (marks & 1) + " (end of line)" * (marks >> 1)


@cache
def timed_core(build: Build) -> Core:
    """A core to ask for its stated timing."""
    core = Core(build)
    Fragment.get(core, None)  # Amaranth warns of components that are never elaborated
    return core


def _late_or_early(build: Build, frames: Sequence[Frame], recording: Recording) -> Mismatch | None:
    """With nothing to hold the core up, frames come out as far apart as its datasheet says."""
    if recording.traffic.idle or recording.traffic.stall or len(frames) < 2:
        return None
    core, cycles, index = timed_core(build), recording.cycles["output"], 0
    for number, (before, after) in enumerate(pairwise(frame.settings for frame in frames), 1):
        stated = core.frame_clocks(before.width, before.height)
        stated += core.latency_clocks(after.width) - core.latency_clocks(before.width)
        previous, index = int(cycles[index]), index + before.width * before.height
        if (clocks := int(cycles[index]) - previous) != stated:
            return Mismatch(
                "timing", previous + clocks, f"clocks to frame {number}", clocks, stated
            )
    return None


def first_mismatch(
    build: Build, frames: Sequence[Frame], recording: Recording, expected: Expectation | None = None
) -> Mismatch | None:
    """The first difference in the earliest stage that has one. The recording needs its probes."""
    expected = expected or expect(build, frames)
    last_cycle = max(int(cycles.max(initial=0)) for cycles in recording.cycles.values())
    for stage in STAGES:
        got, wanted, name = recording.words[stage], expected.words[stage], _STAGE_NAMES[stage]
        if len(wrong := np.flatnonzero(got != wanted[: len(got)])):
            index = int(wrong[0])
            values = (_readable(build, stage, int(words[index])) for words in (got, wanted))
            return Mismatch(
                name, int(recording.cycles[stage][index]), _locate(frames, index), *values
            )
        if (count := recording.counts[stage]) != len(wanted) or len(got) != len(wanted):
            where = _locate(frames, len(got))
            return Mismatch(name, last_cycle, where, f"{count} pixels in all", len(wanted))
    errors = sorted(name for name in ERRORS.members if recording.errors[name])
    if errors != (due := sorted({frame.fault.error for frame in frames if frame.fault})):
        return Mismatch("status", last_cycle, "errors", errors, due)
    statuses = [*recording.statuses[1:], recording.status]
    for number, (status, registers) in enumerate(zip(statuses, expected.registers, strict=True)):
        for name, value in _registers(status).items():
            if value != registers[name]:
                where = f"{name} after frame {number}"
                return Mismatch("status", last_cycle, where, value, registers[name])
    return _late_or_early(build, frames, recording)
