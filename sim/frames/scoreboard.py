"""Holds a recording against the integer model, stage by stage."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice, pairwise

import numpy as np
from amaranth.hdl import Fragment
from amaranth.lib.data import Const

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.stage import probes_of
from knnwave.golden.model.windows import Array
from knnwave.hdl.core import Core
from knnwave.hdl.layouts import ERRORS, status_const
from knnwave.sim.simulators.beats import EOL, SOF, in_order, marked, to_beats
from knnwave.sim.simulators.simulation import Frame, Recording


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
    beats: dict[str, Array]
    inside: Array
    """Which of their slots lie in the frame. Before the output, the others may hold anything."""
    registers: list[dict[str, object]]
    """The status after each frame."""


def expect(build: Build, frames: Sequence[Frame]) -> Expectation:
    model, results = CoreModel(build), []
    registers: list[dict[str, object]] = []
    count = impulses = 0
    for frame in frames:
        if frame.is_reset:
            model, count, impulses = CoreModel(build), 0, 0
        spoilt = not frame.measured or bool(frame.fault and frame.fault.spoils_measurement)
        if frame.pixels.size:
            height, width = frame.pixels.shape[:2]
            settings = replace(frame.settings, width=width, height=height)
            results.append(model.process(settings, frame.pixels, frame.missing, intact=not spoilt))
            count, impulses = count + 1, int(results[-1].flags.sum())
        registers.append(_registers(status_const(build, count, impulses, model.measurements)))

    def joined(each: Iterable[Array]) -> Array:
        return np.concatenate([in_order(lines) for lines in each])

    beats = {
        name: joined(to_beats(build, result.probes[name]) for result in results)
        for name in probes_of(build)
    } | {"output": joined(marked(build, result.output) for result in results)}
    inside = joined(to_beats(build, np.ones_like(result.flags)) for result in results)
    return Expectation(beats, inside > 0, registers)


def _words(name: str, value: Const | int) -> Iterator[tuple[str, object]]:
    if isinstance(value, Const):
        for key, _ in value.shape():
            yield from _words(
                f"{name}[{key}]" if isinstance(key, int) else f"{name}.{key}", value[key]
            )
    else:
        yield name, value


def _registers(status: Const) -> dict[str, object]:
    """The counts, and each word that is measured for any stage."""
    counts: dict[str, object] = {"frame count": status.frames, "impulse count": status.impulses}
    return counts | dict(_words("measured", status.measured))


def _locate(build: Build, frames: Sequence[Frame], beat: int, pixel: int = 0) -> str:
    for number, frame in enumerate(frames):
        if beat < frame.beats_due(build):
            y, column = divmod(beat, build.beats(frame.pixels.shape[1]))
            return f"frame {number}, pixel x={column * build.pixels_per_clock + pixel} y={y}"
        beat -= frame.beats_due(build)
    return "after the last frame"


def _readable(build: Build, beat: Array, pixel: int) -> str:
    samples = beat[pixel * build.channels : (pixel + 1) * build.channels]
    marks = {SOF: " (start of frame)", EOL: " (end of line)"}
    return "/".join(map(str, samples)) + "".join(marks[bit] for bit in marks if beat[-1] & bit)


def _named(build: Build, track: str) -> str:
    return track if track == "output" else probes_of(build)[track].summary


def _wrong_beat(
    build: Build, frames: Sequence[Frame], stage: str, recording: Recording, expected: Expectation
) -> Mismatch | None:
    got = recording.beats[stage]
    wanted = expected.beats[stage][: len(got)]
    differs = got != wanted
    if stage != "output":
        differs &= expected.inside[: len(got)]
    if not differs.any():
        return None
    index, slot = map(int, np.unravel_index(differs.argmax(), differs.shape))
    pixel = min(slot // build.channels, build.pixels_per_clock - 1)
    values = (_readable(build, beats[index], pixel) for beats in (got, wanted))
    where = _locate(build, frames, index, pixel)
    return Mismatch(_named(build, stage), int(recording.cycles[stage][index]), where, *values)


@cache
def timed_core(build: Build) -> Core:
    """A core to ask for its stated timing."""
    core = Core(build)
    Fragment.get(core, None)  # Amaranth warns of components that are never elaborated
    return core


def _late_or_early(build: Build, frames: Sequence[Frame], recording: Recording) -> Mismatch | None:
    """With nothing to hold the core up, frames come out as far apart as its datasheet says."""
    faulty = any(frame.fault for frame in frames)
    if recording.traffic.idle or recording.traffic.stall or faulty or len(frames) < 2:
        return None
    core, cycles, index = timed_core(build), recording.cycles["output"], 0
    for number, (before, after) in enumerate(pairwise(frame.settings for frame in frames), 1):
        stated = core.frame_clocks(before.width, before.height)
        stated += core.latency_clocks(after.width) - core.latency_clocks(before.width)
        previous, index = int(cycles[index]), index + build.beats(before.width) * before.height
        if (clocks := int(cycles[index]) - previous) != stated:
            return Mismatch(
                "timing", previous + clocks, f"clocks to frame {number}", clocks, stated
            )
    return None


def _lost_frame(
    build: Build, frames: Sequence[Frame], recording: Recording, expected: Expectation
) -> Mismatch | None:
    """Each of a camera's frames that has no fault must be among those that came out, in order."""
    output, cycles = recording.beats["output"], recording.cycles["output"]
    starts = np.flatnonzero(output[:, -1] & SOF)
    given = zip(np.split(output, starts)[1:], starts, strict=True)
    ends = np.cumsum([frame.beats_due(build) for frame in frames])
    cycle, cause = 0, "no fault"
    for number, wanted in enumerate(np.split(expected.beats["output"], ends[:-1])):
        if fault := frames[number].fault:
            cause = fault.error
        elif found := [*islice((at for got, at in given if np.array_equal(got, wanted)), 1)]:
            cycle = int(cycles[found[0] + len(wanted) - 1])
        else:
            where = f"frame {number}, from a camera after {cause}"
            return Mismatch("output", cycle, where, "no such frame", "has it whole")
    impulses, wanted_impulses = recording.status.impulses, expected.registers[-1]["impulse count"]
    if impulses != wanted_impulses:
        return Mismatch("status", cycle, "the last impulse count", impulses, wanted_impulses)
    return None


def first_mismatch(
    build: Build, frames: Sequence[Frame], recording: Recording, expected: Expectation | None = None
) -> Mismatch | None:
    """The first difference in the earliest stage that has one. The recording needs its probes."""
    expected = expected or expect(build, frames)
    if recording.traffic.cues:
        return _lost_frame(build, frames, recording, expected)
    last_cycle = max(int(cycles.max(initial=0)) for cycles in recording.cycles.values())
    for stage in expected.beats:
        if mismatch := _wrong_beat(build, frames, stage, recording, expected):
            return mismatch
        kept, wanted = len(recording.beats[stage]), len(expected.beats[stage])
        if (count := recording.counts[stage]) != wanted or kept != wanted:
            where = _locate(build, frames, kept)
            return Mismatch(
                _named(build, stage), last_cycle, where, f"{count} beats in all", wanted
            )
    errors = sorted(name for name in ERRORS.members if recording.errors[name])
    if errors != (
        due := sorted({frame.fault.error for frame in frames if frame.fault} - {"abort", "reset"})
    ):
        return Mismatch("status", last_cycle, "errors", errors, due)
    statuses = [*recording.statuses[1:], recording.status]
    for number, (status, registers) in enumerate(zip(statuses, expected.registers, strict=True)):
        for name, value in _registers(status).items():
            if value != registers[name]:
                where = f"{name} after frame {number}"
                return Mismatch("status", last_cycle, where, value, registers[name])
    return _late_or_early(build, frames, recording)
