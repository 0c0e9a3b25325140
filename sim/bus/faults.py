"""Scenarios of faulty streams. Each fault is flagged, and the next whole frame is exact."""

from dataclasses import replace
from itertools import pairwise

from knnwave.golden.configuration.config import MIN_SIZE
from knnwave.hdl.raster.recovery import NARROW_BEATS
from knnwave.sim.bus.bench import (
    BAD_SIZE,
    EOL_EARLY,
    EOL_LATE,
    ERROR,
    SOF_EARLY,
    SOF_LATE,
    Bench,
    Frame,
)
from knnwave.sim.bus.rules import now, require_equal
from knnwave.sim.bus.streams import Beat, Line
from knnwave.sim.bus.traffic import measurable
from knnwave.sim.frames.history import forget

_LARGEST_SIZE = 65535
_POLLING_CLOCKS = 256


def _recovery(bench: Bench) -> Frame:
    """A frame that would show a measurement wrongly kept from the faulty one before it."""
    return bench.frame(10, 9, auto_noise=True, auto_vouchers=True)


def _unended(line: Line) -> Line:
    return [beat._replace(tlast=False) for beat in line]


def _ended(line: Line) -> Line:
    return [*_unended(line[:-1]), line[-1]._replace(tlast=True)]


def _stray(line: Line) -> Line:
    return [beat._replace(tuser=beat.tuser & ~1) for beat in line]


async def _mend_and_recover(bench: Bench, mended: Frame, lines: list[Line], errors: int) -> None:
    after = _recovery(bench)
    await bench.begin(mended, lines)
    await bench.begin(after)
    await bench.expect(mended, intact=False)
    await bench.expect(after)
    await bench.check_status(errors)


async def short_lines(bench: Bench) -> None:
    """Short lines, the first and last among them, are padded; the frame is not measured."""
    frame = measurable(bench)
    lines, line = bench.lines(frame), bench.build.beats(frame.settings.width)
    for y, length in [(0, 1), (2, line - 1), (3, 1), (-1, int(bench.rng.integers(1, line)))]:
        lines[y], end = _ended(lines[y][:length]), length * bench.build.pixels_per_clock
        for plane in (frame.pixels, frame.missing):
            if plane is not None:
                plane[y, end:] = plane[y, end - 1]
    await _mend_and_recover(bench, frame, lines, EOL_EARLY)


async def long_lines(bench: Bench) -> None:
    """Long lines, and one that never ends, are cut; the frame is not measured."""
    frame = measurable(bench)
    lines = bench.lines(frame)
    for y, excess in [(0, 1), (2, 2), (3, 70), (-1, int(bench.rng.integers(1, 9)))]:
        lines[y] = _ended(lines[y] + _stray(lines[1] * 9)[:excess])
    await _mend_and_recover(bench, frame, lines, EOL_LATE)

    frame = bench.frame()
    lines = bench.lines(frame)
    await bench.begin(frame, [*lines[:-1], _unended(lines[-1]), *lines])
    await bench.expect(frame, intact=False)
    await bench.expect(frame)
    await bench.check_status(EOL_LATE)


async def early_start(bench: Bench) -> None:
    """A frame cut after one beat, at a line's end or a beat short ends in whole lines, and is
    not measured."""
    automatic = {"auto_noise": True, "auto_vouchers": True}
    for rows, columns in [(0, 1), (5, 0), (-1, -1)]:
        frame = measurable(bench, **automatic) if rows < 0 else bench.frame(9, 9, **automatic)
        lines = bench.lines(frame)
        await bench.begin(frame, [*lines[:rows], lines[rows][:columns], *lines])
        for y in range(max(rows % len(lines) + 1, MIN_SIZE // 2)):
            marks = [beat.tuser for beat in await bench.receive()]
            wanted = [y == 0] + [0] * (len(lines[0]) - 1)
            require_equal(f"tuser along line {y} of a cut frame", marks, wanted)
        bench.frames += 1
        forget(bench.model)
        await bench.expect(frame)
        await bench.check_status(SOF_EARLY)


async def held_start(bench: Bench) -> None:
    """A start of frame that is held for a whole line costs one short frame and little time. Its
    last beat starts the rest of the picture, which comes out with that line padded."""
    frame = bench.frame(40, MIN_SIZE, auto_noise=False, auto_vouchers=False)
    lines = bench.lines(frame)
    held = [beat._replace(tuser=beat.tuser | 1) for beat in lines[0]]
    began = now()
    await bench.begin(frame, [held, *lines[1:], *lines])
    frames = await bench.received()
    bench.compare(frame, frames[-1])
    heights = [len(came) for came in frames]
    require_equal("the heights of the frames out", heights, [MIN_SIZE // 2, MIN_SIZE, MIN_SIZE])
    most = 3 * bench.timing.frame_clocks(frame.settings.width, MIN_SIZE) + 8 * len(held)
    most += bench.timing.start_clocks + _POLLING_CLOCKS
    require_equal("whether it took three frames' time at most", now() - began <= most, True)
    await bench.reset()


async def late_start(bench: Bench) -> None:
    """Lines beyond a frame's height are dropped, and the frame itself is exact."""
    frame, after = bench.frame(9, 8), _recovery(bench)
    lines = bench.lines(frame)
    await bench.begin(frame, lines + lines[1:3])
    await bench.begin(after)
    await bench.expect(frame)
    await bench.expect(after)
    await bench.check_status(SOF_LATE)


async def joined_mid_frame(bench: Bench) -> None:
    """After reset, pixels are dropped until a start of frame."""
    frame = _recovery(bench)
    lines = bench.lines(frame)
    await bench.begin(frame, [lines[3][int(bench.rng.integers(MIN_SIZE)) :], *lines[4:], *lines])
    await bench.expect(frame)
    await bench.check_status(SOF_LATE)


async def impossible_sizes(bench: Bench) -> None:
    """A width or height of 0, 7, one too many or 65535 drops the frame."""
    for name, most in [("width", bench.build.max_width), ("height", bench.build.max_height)]:
        for size in (0, MIN_SIZE - 1, most + 1, _LARGEST_SIZE):
            if not MIN_SIZE <= size <= most and size <= _LARGEST_SIZE:
                frame = bench.frame()
                await bench.begin(replace(frame, settings=replace(frame.settings, **{name: size})))  # type: ignore[arg-type]
                forget(bench.model)
                await bench.play(frame)
                await bench.check_status(BAD_SIZE)


async def resets(bench: Bench) -> None:
    """A reset at a random clock of a frame, from its first pixels to its measurement, leaves
    nothing behind; valid and ready are low meanwhile."""
    timing, bench.streams.stall = bench.timing, 3
    width, height = min(12, bench.build.max_width), min(9, bench.build.max_height)
    ending = timing.frame_clocks(width, height) - timing.pacing.scan_clocks
    marks = [0, 12, height * timing.line_clocks(width), timing.latency_clocks(width), ending]
    marks = sorted({*marks, max(ending - 100, 0), ending + timing.pacing.scan_clocks + 8})
    await bench.play(bench.frame())
    for earliest, latest in pairwise(marks):
        await bench.settle()
        await bench.begin(bench.frame(width, height))
        await bench.clocks(int(bench.rng.integers(earliest, latest)))
        await bench.reset(int(bench.rng.choice([1, 1, 3])))
        await bench.check_status()
        await bench.play(_recovery(bench))


async def garbage(bench: Bench) -> None:
    """After beats with marks at random, only whole lines come out, but for the last of a frame
    that is given up; and then an exact frame."""
    rng, frame = (
        bench.rng,
        bench.frame(9 * bench.build.pixels_per_clock, 8, auto_noise=False, auto_vouchers=False),
    )
    bench.streams.idle = bench.streams.stall = 2
    # Each start costs a whole flush, so a bit-serial build gets fewer.
    starts = 24 // bench.build.interval + 1
    beats = [
        Beat(int(rng.integers(1 << bench.build.bits)), int(n == 0), bool(rng.random() < 0.15))
        for length in rng.choice([1, 2, 8, 9, 10, 30, 71, 72, 73, 150], starts)
        for n in range(length)
    ]
    await bench.begin(frame, [*([beat] for beat in beats), *bench.lines(frame)])
    await bench.patiently("the beats to be taken", bench.streams.source.wait(), frames=starts)
    frames, line = await bench.received(), bench.build.beats(frame.settings.width)
    if line >= NARROW_BEATS:
        lengths = {len(came) for lines in frames for came in lines if came[-1].tlast}
        require_equal("the lengths of the lines out", lengths, {line})
        longest = max(len(lines[-1]) for lines in frames)
        require_equal("the longest line that ends a frame", longest, line)
    bench.compare(frame, frames[-1])
    errors = await bench.control.read(ERROR)
    require_equal("whether an error is flagged", 0 < errors < BAD_SIZE, True)
    await bench.reset()
