"""Holds a recording against the integer model, stage by stage."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np
from amaranth.hdl import Fragment
from amaranth.lib.data import Const

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.stage import probes_of
from knnwave.golden.model.windows import Array
from knnwave.hdl.core import Core
from knnwave.hdl.layouts import error_layout, status_const
from knnwave.sim.frames import history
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


def expect(build: Build, frames: Sequence[Frame], recalled: Mapping[int, int] = {}) -> Expectation:
    """Some frames, by number, have `recalled` only so many beats of their history."""
    model, results = CoreModel(build), []
    registers: list[dict[str, object]] = []
    count = impulses = 0
    for number, frame in enumerate(frames):
        if frame.is_reset:
            model, count, impulses = CoreModel(build), 0, 0
        history.prepare(model, frame)
        if number in recalled:
            history.recall_only(model, recalled[number])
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
    faulty = any(frame.fault or frame.memory.holds_up for frame in frames)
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
    cycle, cause, guesses = 0, "no fault", history.Guesses(build)
    for number, frame in enumerate(frames):
        shot = frame.settings, frame.pixels, frame.missing
        if frame.fault:
            cause = frame.fault.error
            guesses.maybe_spoilt(*shot)
            continue
        wanted = [(in_order(marked(build, x)), left) for x, left in guesses.outcomes(*shot)]
        matches = ((at, left) for got, at in given for x, left in wanted if np.array_equal(got, x))
        if found := next(matches, None):
            cycle = int(cycles[found[0] + frame.beats_due(build) - 1])
            guesses.came_out(found[1])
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
    statuses = [*recording.statuses[1:], recording.status]
    late = zip(statuses, history.excused(frames), strict=False)
    recalled = {number: status.recalled for number, (status, may) in enumerate(late) if may}
    expected = expected if expected and not recalled else expect(build, frames, recalled)
    if recording.traffic.cues and any(frame.fault for frame in frames):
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
    errors = sorted(name for name in error_layout(build).members if recording.errors[name])
    raised = {frame.fault.error for frame in frames if frame.fault} - {"abort", "reset"}
    raised |= {"memory_fault" for frame in frames if history.overruns(build, frame)}
    if errors != (due := sorted(raised.union(*map(history.errors_due, frames)))):
        return Mismatch("status", last_cycle, "errors", errors, due)
    for number, (status, registers) in enumerate(zip(statuses, expected.registers, strict=True)):
        for name, value in _registers(status).items():
            if value != registers[name]:
                where = f"{name} after frame {number}"
                return Mismatch("status", last_cycle, where, value, registers[name])
    return _late_or_early(build, frames, recording)
