"""What the sync interface promises, as runs of frames. Each takes a bench that is locked to
`mode`, and leaves it so. Modes are in beats."""

from collections.abc import Callable
from dataclasses import replace
from itertools import cycle, islice, pairwise

import numpy as np

from knnwave.golden.configuration.config import MIN_SIZE
from knnwave.golden.model.tuning.details import MIN_HEIGHT, MIN_WIDTH
from knnwave.golden.video.faults import Fault, short_line
from knnwave.golden.video.modes import Blanking, Mode
from knnwave.golden.video.signal import DE, HSYNC, VSYNC
from knnwave.hdl.interfaces.sync.signals import JITTER, LONGEST_LINE, PATIENCE, REFUSALS
from knnwave.hdl.interfaces.sync.sync_core import INTAKE_BEATS
from knnwave.sim.video.bench import Bench, require
from knnwave.sim.video.harness import HOLD, JAM

_REPORT_TICKS = 12
"""Enough for a beat to reach the core, and its loss to reach `damaged`."""


def _line(bench: Bench, mode: Mode) -> int:
    return int(bench.rng.integers(1, mode.height - 2))


def _narrower(bench: Bench, mode: Mode) -> int:
    return max(mode.width - 1, bench.build.beats(MIN_SIZE))


def start(bench: Bench, mode: Mode) -> None:
    """From reset: one frame to learn from, and the next is filtered."""
    with bench.sync_passing(mode):
        bench.unfiltered(mode)
        video = bench.player.status().video
        require(not any(video[name] for name in REFUSALS), "a refusal came before any frame")
        bench.filtered(mode)
    bench.filtered(mode)


def damage(bench: Bench, mode: Mode, fault: Fault, line: int | None = None) -> None:
    """Sync never misses a tick, and the very next frame is exact."""
    line = _line(bench, mode) if line is None else line
    bench.in_step(fault(bench.shot(mode).rows(), mode, line))
    bench.require_damaged()
    bench.filtered(mode)


def damage_anywhere(bench: Bench, mode: Mode, fault: Fault) -> None:
    """The first two lines are those by which a frame is measured."""
    for line in (0, 1, None, mode.height - 2):
        damage(bench, mode, fault, line)
        bench.filtered(mode)  # or frames of two heights would take turns, as fields do


def _recover(bench: Bench, mode: Mode, frames: int) -> None:
    for _ in range(frames):
        bench.unchecked(bench.shot(mode).rows())
    bench.filtered(mode)


def upset(bench: Bench, mode: Mode, fault: Fault) -> None:
    """The second whole frame is exact."""
    bench.unchecked(fault(bench.shot(mode).rows(), mode, _line(bench, mode)))
    with bench.sync_passing(mode):
        _recover(bench, mode, 1)


def change(bench: Bench, old: Mode, new: Mode, frames: int = 1) -> None:
    """The source switches in mid-line, and `frames` whole frames later the picture is exact."""
    with bench.sync_passing(old, new):
        cut = bench.shot(old).rows()[: _line(bench, old) * old.period + old.width // 2]
        blanking = bench.shot(new).rows()[new.height * new.period :]
        bench.unchecked(np.concatenate([cut, blanking]))
        _recover(bench, new, frames)


def refused(bench: Bench, mode: Mode, bad: Mode, reason: str, frames: int = 1) -> None:
    """After `frames` of the `bad` mode, it passes unfiltered, and `reason` says why."""
    for _ in range(frames):
        bench.unchecked(bench.shot(bad).rows())
    bench.unfiltered(bad, reason)
    with bench.sync_passing(mode):
        bench.unfiltered(mode)
        bench.filtered(mode)


def too_wide(bench: Bench, mode: Mode) -> None:
    width = bench.build.max_width // bench.build.pixels_per_clock + 1
    refused(bench, mode, mode.sized(width, MIN_SIZE), "too_wide")


def widest_to_least(bench: Bench, mode: Mode) -> None:
    """The widest frame can take longer to leave the core than several of the least."""
    build, tightest = bench.build, bench.timing.tightest
    widest = tightest(build.max_width // build.pixels_per_clock, MIN_SIZE)
    least = tightest(build.beats(MIN_SIZE), MIN_SIZE)
    for old, new in pairwise([mode, widest, least, mode]):
        change(bench, old, new, 2)


def short_hblank(bench: Bench, mode: Mode) -> None:
    across = Blanking(0, 1, bench.timing.least_hblank - 2, mode.across.active_high)
    down = mode.down._replace(back=mode.down.back + bench.timing.tail // mode.width + 1)
    refused(bench, mode, Mode(_narrower(bench, mode), MIN_SIZE, across, down), "short_blanking", 2)


def short_vblank(bench: Bench, mode: Mode) -> None:
    down = Blanking(1, 1, bench.timing.lines - 3, mode.down.active_high)
    refused(bench, mode, replace(mode, height=MIN_SIZE, down=down), "short_blanking", 2)


def too_small(bench: Bench, mode: Mode) -> None:
    refused(bench, mode, mode.sized(mode.width, MIN_SIZE - 1), "bad_size", 2)


def too_tall(bench: Bench, mode: Mode) -> None:
    refused(bench, mode, mode.sized(mode.width, bench.build.max_height + 1), "bad_size", 2)


def hold(bench: Bench, mode: Mode) -> None:
    """`hold` keeps the settings but for the size, which may change with every field."""

    def held(shown: Mode) -> np.ndarray:
        rows = bench.shot(shown).rows()
        rows[:, 0] |= HOLD
        return rows

    kept, other = bench.config, mode.sized(mode.width, mode.height - 1)
    bench.configure(wanted := kept.changed(bypass_impulses=not kept.run.bypass_impulses))
    bench.config = kept
    bench.filtered(mode, held(mode))
    for field in [other, mode, other]:
        bench.in_step(held(field))
    for field in [mode, other] * 2:
        bench.filtered(field, held(field))
    bench.configure(wanted)
    _recover(bench, mode, 4)


def fields(bench: Bench, mode: Mode, fewer: int) -> None:
    """From reset, every other frame has `fewer` lines. The fourth is exact, and the core has
    measured what it was told to expect of the taller one before."""
    other = mode.sized(mode.width, mode.height - fewer)
    bench.reset()
    bench.unfiltered(mode)
    bench.cut_to(other, mode.height)
    bench.cut_to(mode, other.height)
    for field in [other, mode] * 2:
        bench.filtered(field)


def fields_at_fault(bench: Bench, mode: Mode) -> None:
    """Unequal fields begin, are damaged, lose their turn and end. Sync never misses a tick."""
    other = mode.sized(mode.width, mode.height + 1)

    def exact_after(settling: list[Mode], exact: list[Mode]) -> None:
        for field in settling:
            bench.in_step(bench.shot(field).rows())
        for field in exact * 2:
            bench.filtered(field)

    exact_after([other, mode, other], [mode, other])
    for damaged, following in [(mode, other), (other, mode)]:
        bench.in_step(short_line(bench.shot(damaged).rows(), damaged, 2))
        bench.require_damaged()
        exact_after([], [following, damaged])
    exact_after([other, mode, other], [mode, other])
    exact_after([mode] * 4, [mode])


def _spoilt_by_turns(bench: Bench, mode: Mode) -> dict[str, list[Callable[[], np.ndarray]]]:
    def frames(*modes: Mode) -> list[Callable[[], np.ndarray]]:
        return [bench.shot(shown).rows for shown in modes]

    slower = replace(mode, across=mode.across._replace(back=mode.across.back + 2 * JITTER))
    hurried = replace(mode, down=Blanking(1, 1, bench.timing.lines - 3, mode.down.active_high))
    return {
        "heights": frames(mode, mode, mode.sized(mode.width, mode.height + 1)),
        "periods": frames(mode, slower),
        "blankings": frames(mode, hurried),
        "part of a line": [*frames(mode), lambda: short_line(bench.shot(mode).rows(), mode, 0)],
    }


def erratic(bench: Bench, mode: Mode) -> None:
    """A source that keeps departing from its mode passes unfiltered, until it is steady again."""
    other = mode.sized(mode.width, mode.height - 1)
    for turns in _spoilt_by_turns(bench, mode).values():
        for rows in islice(cycle(turns), len(turns) * (PATIENCE + 1)):
            bench.unchecked(rows())
        for rows in turns * 2:
            bench.unfiltered(mode, "unsteady", rows())
        for field in [mode, other] * (PATIENCE // 2):
            bench.unfiltered(field, "unsteady")
        for field in [mode, other] * 3:
            bench.unchecked(bench.shot(field).rows())
        for field in [mode, other]:
            bench.filtered(field)
    _recover(bench, mode, 4)


def jam(bench: Bench, mode: Mode) -> None:
    """A core that is held up loses a beat. That is reported at once, and costs only its frame."""
    rows = bench.shot(mode).rows()
    beats = np.flatnonzero(rows[:, 0] & DE)[mode.width :]
    start, stop = beats[0], beats[INTAKE_BEATS] + _REPORT_TICKS
    rows[start:stop, 0] |= JAM
    bench.in_step(rows[:start])
    bench.in_step(rows[start:stop])
    bench.require_damaged()
    bench.in_step(rows[stop:])
    bench.filtered(mode)


def long_lines(bench: Bench, mode: Mode) -> None:
    """Blankings that each set one bit of a count, and then the longest line."""
    bits = range(bench.timing.least_hblank.bit_length(), LONGEST_LINE.bit_length())
    for blanking in [*(1 << bit for bit in bits), LONGEST_LINE - mode.width]:
        period = mode.width + blanking
        down = Blanking(1, 1, bench.timing.least_vblank(period) // period - 1)
        slow = Mode(mode.width, MIN_SIZE, Blanking(1, 1, blanking - 2), down)
        bench.reset()
        bench.unfiltered(slow)
        bench.filtered(slow)
    bench.reset()
    start(bench, mode)


def _to_the_tick(bench: Bench, tight: Mode) -> None:
    ticks = (tight.height - 1) * tight.period + tight.width
    ticks += bench.timing.least_vblank(tight.period, tight.width, tight.height)
    for short in (0, 0, 1):
        bench.filtered(tight, bench.shot(tight).rows()[: ticks - short])
    bench.in_step(bench.shot(tight).rows()[: ticks - 1])
    bench.require_damaged()
    bench.unfiltered(tight, "short_blanking")
    bench.filtered(tight)


def least_blanking(bench: Bench, mode: Mode) -> None:
    """To the tick, what the datasheet asks for is enough, and one less is refused."""
    tight = bench.timing.tightest(mode.width, mode.height)
    change(bench, mode, tight, 2)
    _to_the_tick(bench, tight)
    other = bench.timing.tightest(_narrower(bench, mode), mode.height)
    change(bench, tight, other, 2)
    change(bench, other, mode, 2)


def least_measured_blanking(bench: Bench, mode: Mode) -> None:
    """The same for the least frame that the noise meter works on, if the build has room for one."""
    build = bench.build
    width, height = min(MIN_WIDTH, build.max_width), min(MIN_HEIGHT, build.max_height)
    measured = bench.timing.tightest(width // build.pixels_per_clock, height)
    change(bench, mode, measured, 2)
    _to_the_tick(bench, measured)
    change(bench, measured, mode, 2)


def jitter(bench: Bench, mode: Mode) -> None:
    """Every line is as late as it may be, then as early; then they go either way, by more."""

    def jittered(slips: list[int]) -> np.ndarray:
        rows = bench.shot(mode).rows()
        counts = np.ones(len(rows), int)
        for line, slip in enumerate(slips, 1):
            counts[line * mode.period - abs(slip) : line * mode.period] += np.sign(slip)
        return np.repeat(rows, counts, axis=0)

    for slip in (JITTER, -JITTER):
        bench.filtered(mode, jittered([slip] * mode.height))
    for slip in (JITTER + 1, -JITTER - 1):
        bench.in_step(jittered([0, slip]))
        bench.require_damaged()
    bench.unfiltered(mode, "unsteady")
    bench.filtered(mode)
    bench.filtered(mode)


def late_lines(bench: Bench, mode: Mode) -> None:
    """A mode is not learnt from a frame with a late line, whichever bit of a count shows it."""
    for bit in range(LONGEST_LINE.bit_length()):
        bench.reset()
        rows, tick = bench.shot(mode).rows(), 3 * mode.period - 1
        bench.unfiltered(mode, rows=np.insert(rows, [tick] * (JITTER + (1 << bit)), rows[tick], 0))
        bench.unfiltered(mode, "unsteady")
    bench.filtered(mode)


def near_miss(bench: Bench, mode: Mode) -> None:
    """A refused mode leaves nothing behind, though its lines were within the jitter."""
    across = mode.across._replace(back=mode.across.back + 1)
    bench.reset()
    refused(bench, mode, replace(mode, height=MIN_SIZE - 1, across=across), "bad_size")


def clock_enable(bench: Bench, mode: Mode, fault: Fault) -> None:
    """Ticks come on a quarter of the clocks, and then unevenly; so too through a reset, and
    through a blanking so long that no change of sync is stored."""
    usual = bench.idles
    for least, most in [(3, 3), (0, 2)]:
        bench.idles = usual[0] + least, usual[0] + most
        bench.filtered(mode)
        damage(bench, mode, fault)
    bench.in_step(bench.shot(mode).rows()[: mode.height * mode.period // 2])
    bench.reset()
    start(bench, mode)
    bench.filtered(mode, np.pad(bench.shot(mode).rows(), ((0, 40_000), (0, 0)), "edge"))
    bench.filtered(mode)
    if usual[0]:
        bench.idles = usual[0] - 1, usual[0]
        for _ in range(2):
            bench.unchecked(bench.shot(mode).rows())
        bench.idles = usual
        bench.unfiltered(mode, "too_fast")
        bench.filtered(mode)
    bench.idles = usual


def camera_port(bench: Bench, mode: Mode) -> None:
    """No `hsync`, and a `vsync` that rises with the first pixel and falls with the last."""
    for _ in range(3):
        rows = bench.shot(mode).rows()
        rows[:, 0] &= ~np.uint16(HSYNC | VSYNC)
        rows[: np.flatnonzero(rows[:, 0] & DE)[-1] + 1, 0] |= VSYNC
        bench.filtered(mode, rows)
    bench.filtered(mode)


def reset(bench: Bench, mode: Mode) -> None:
    """A reset in mid-line, while the source runs on."""
    rows, cut = bench.shot(mode).rows(), _line(bench, mode) * mode.period + mode.width // 2
    bench.in_step(rows[:cut])
    bench.reset()
    bench.unfiltered(mode, rows=rows[cut:])
    _recover(bench, mode, 1)
