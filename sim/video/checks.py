"""The video checks of `verify`."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

from knnwave.golden.configuration.config import MIN_SIZE, Build, Config
from knnwave.golden.sample_frames import SIGMA, measured_size
from knnwave.golden.video.faults import DAMAGE, UPSETS, dropout, short_line
from knnwave.golden.video.modes import MODES, Blanking, Mode
from knnwave.golden.video.signal import in_beats, in_whole_beats
from knnwave.sim.results import CheckResult
from knnwave.sim.video import scenarios
from knnwave.sim.video.bench import Bench
from knnwave.sim.video.harness import SyncHarness
from knnwave.sim.video.player import played_library
from knnwave.support.errors import CheckError

Scenario = Callable[[Bench], None]

_FIELD = Mode(720, 243, Blanking(16, 62, 60, False), Blanking(3, 3, 13, False))
"""The shorter of BT.656's two; the other has 244 lines."""


def _small(build: Build, mode: Mode, size: tuple[int, int] | None = None) -> Mode:
    """By default, large enough for the tuner to measure."""
    return in_beats(build, mode.sized(*in_whole_beats(build, size or measured_size(build))))


def _fix_settings(bench: Bench) -> None:
    """After most faults, which frames the core has measured is its own affair."""
    bench.configure(bench.config.changed(sigma=SIGMA * bench.build.full_scale, vouchers=4))


def _every_fault(bench: Bench, mode: Mode) -> None:
    """A mode from reset, through each kind of fault."""
    if not bench.timing.suits(mode):
        bench.unfiltered(mode)
        bench.unfiltered(mode, "short_blanking")
        return
    scenarios.start(bench, mode)
    scenarios.damage(bench, mode, short_line)
    _fix_settings(bench)
    scenarios.upset(bench, mode, dropout)
    other = bench.timing.tightest(bench.build.beats(MIN_SIZE), MIN_SIZE)
    scenarios.change(bench, mode, other, 2)
    scenarios.change(bench, other, mode)
    scenarios.too_wide(bench, mode)
    scenarios.short_vblank(bench, mode)


def _unequal_fields(bench: Bench, mode: Mode) -> None:
    if bench.timing.suits(mode) and mode.height > MIN_SIZE:
        taller = min(mode.height + 1, bench.build.max_height)
        scenarios.fields(bench, mode.sized(mode.width, taller), 1)
        scenarios.fields(bench, mode.sized(mode.width, taller - 1), -1)
    else:
        _every_fault(bench, mode)


def _when_locked(bench: Bench, scenario: Callable[[Bench, Mode], None]) -> None:
    """`scenario`, on a small mode with little blanking to spare."""
    timing, small = bench.timing, _small(bench.build, MODES["VGA"], (32, 12))
    across = Blanking(1, 2, timing.least_hblank + 3, False)
    down = timing.tightest(small.width, small.height).down
    mode = Mode(small.width, small.height, across, down._replace(front=2, active_high=False))
    _fix_settings(bench)
    scenarios.start(bench, mode)
    scenario(bench, mode)


def _in_blanking_of(bench: Bench, mode: Mode, run: Callable[[Bench, Mode], None]) -> None:
    """Short lines leave the noise meter less time than the mode's own, so some may be added."""
    small = _small(bench.build, mode)
    while bench.timing.suits(in_beats(bench.build, mode)) and not bench.timing.suits(small):
        small = replace(small, down=small.down._replace(back=small.down.back + 1))
    run(bench, small)


def mode_scenarios(build: Build, *, full_size: bool = False) -> dict[str, Scenario]:
    """Standard modes: whole, or else a small picture in the same blanking."""
    runs = [(name, mode, _every_fault) for name, mode in MODES.items()]
    runs.append(("525-line fields", _FIELD, _unequal_fields))
    if full_size:
        return {n: partial(run, mode=in_beats(build, m)) for n, m, run in runs if m.fits(build)}
    return {f"the blanking of {n}": partial(_in_blanking_of, mode=m, run=run) for n, m, run in runs}


def fault_scenarios() -> dict[str, Scenario]:
    table: dict[str, Callable[[Bench, Mode], None]] = {
        **{name: partial(scenarios.damage_anywhere, fault=fault) for name, fault in DAMAGE.items()},
        **{name: partial(scenarios.upset, fault=fault) for name, fault in UPSETS.items()},
        "a reset": scenarios.reset,
        "too wide": scenarios.too_wide,
        "the widest mode, then the least": scenarios.widest_to_least,
        "too small": scenarios.too_small,
        "too tall": scenarios.too_tall,
        "short horizontal blanking": scenarios.short_hblank,
        "short vertical blanking": scenarios.short_vblank,
        "the least blanking": scenarios.least_blanking,
        "the least blanking for the noise meter": scenarios.least_measured_blanking,
        "jitter": scenarios.jitter,
        "late lines": scenarios.late_lines,
        "a near miss": scenarios.near_miss,
        "a clock enable": partial(scenarios.clock_enable, fault=short_line),
        "a camera's frame and line signals": scenarios.camera_port,
        "fields that differ by three lines": partial(scenarios.fields, fewer=-3),
        "unequal fields at fault": scenarios.fields_at_fault,
        "an erratic source": scenarios.erratic,
        "a core that is held up": scenarios.jam,
        "held settings": scenarios.hold,
        "the longest lines": scenarios.long_lines,
    }
    return {name: partial(_when_locked, scenario=scenario) for name, scenario in table.items()}


def video_checks(
    config: Config,
    chosen: dict[str, Scenario],
    seed: int,
    *,
    harness: SyncHarness | None = None,
    library: Path | None = None,
) -> Iterator[CheckResult]:
    """Run each scenario on a core fresh from reset. A `library` must be of that `harness`."""
    harness = harness or SyncHarness(config.build)
    library = library or played_library(harness)
    for name, scenario in chosen.items():
        started = time.perf_counter()
        with closing(Bench(config, harness, library, seed)) as bench:
            try:
                scenario(bench)
            except CheckError as error:
                passed, detail = False, str(error)
            else:
                passed = True
                detail = f"{bench.frames} frames came out as promised, over {bench.clocks:,} clocks"
                detail += "" if bench.player.status().core.frames else "; none could be filtered"
        yield CheckResult("video", name, passed, detail, time.perf_counter() - started)
