"""Holds the mask hardware's h and flags against Algorithm 1, on every cycle."""

import time
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from amaranth.sim import Simulator

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.impulse.mask import algorithm_1
from knnwave.golden.model.windows import Array
from knnwave.hdl.impulse.mask import BitSerialMask, UnrolledMask
from knnwave.sim.results import CheckResult
from knnwave.support.errors import InputError, unknown_name


class Windows(NamedTuple):
    """`distances` and `clean` have a row for each of the M samples and a column for each window."""

    distances: Array
    clean: Array
    k: Array


def all_windows(m: int, r: int, *, every_clean_set: bool = False) -> Windows:
    """Every window with every K that it allows."""
    cleans = product([False, True], repeat=m) if every_clean_set else [(True,) * m]
    rows = [
        (distances, clean, k)
        for clean, distances in product(cleans, product(range(2**r), repeat=m))
        for k in range(1, sum(clean) + 1)
    ]
    return Windows(*(np.array(column).T for column in zip(*rows, strict=True)))


def random_windows(m: int, r: int, count: int, seed: int, *, ties: bool = False) -> Windows:
    """With `ties`, a window holds at most four values, which differ in two bits."""
    rng = np.random.default_rng(seed)
    distances = rng.integers(2**r, size=(m, count))
    if ties:
        flips = rng.integers(2, size=(2, m, count)) << rng.integers(r, size=(2, 1, count))
        distances = distances[0] ^ flips[0] ^ flips[1]
    clean = rng.random((m, count)) < rng.uniform(0.2, 1.3, count)
    clean[rng.integers(m, size=count), np.arange(count)] = True
    return Windows(distances, clean, rng.integers(1, clean.sum(axis=0) + 1))


def _words(fields: Array, bits: int = 1) -> list[int]:
    return [sum(int(x) << n * bits for n, x in enumerate(column)) for column in fields.T]


class _Plan(NamedTuple):
    """Window w starts at clock w * `interval`, and each list entry's clock counts from there."""

    design: Any
    interval: int
    inputs: list[tuple[int, Any, list[int]]]
    """A clock, a port, and its value for each window."""
    steps: list[tuple[int, Any, Any]]
    """For each of the r cycles: the clock of its h, that h, and the flags a clock later."""
    done: tuple[int, Any]


def _bit_serial(m: int, r: int, windows: Windows) -> _Plan:
    design, count = BitSerialMask(m, r), len(windows.k)
    inputs = [
        (0, design.start, [1] * count),
        (0, design.clean, _words(windows.clean)),
        (0, design.k, windows.k.tolist()),
        *((s, design.bits, _words(windows.distances >> r - s & 1)) for s in range(1, r + 1)),
    ]
    steps = [(s, design.h, design.flags) for s in range(1, r + 1)]
    return _Plan(design, r, inputs, steps, (r + 1, design.done))


def _unrolled(m: int, r: int, windows: Windows) -> _Plan:
    design = UnrolledMask(m, r)
    payload = design.i.payload
    inputs = [
        (0, design.i.valid, [1] * len(windows.k)),
        (0, payload.distances.as_value(), _words(windows.distances, r)),
        (0, payload.clean.as_value(), _words(windows.clean)),
        (0, payload.k, windows.k.tolist()),
    ]
    steps = [(h.time, h.value, flags.value) for h, flags in design.trace]
    return _Plan(design, 1, inputs, steps, (design.latency, design.o.valid))


_PLANS = {"bit-serial": _bit_serial, "unrolled": _unrolled}


def _first_difference(plan: _Plan, windows: Windows, waveform: Path | None = None) -> str | None:
    count = len(windows.k)
    trace = algorithm_1(windows.distances, windows.k, len(plan.steps), windows.clean)
    wanted = []
    for s, ((clock, h, flags), cycle) in enumerate(zip(plan.steps, trace, strict=True), 1):
        wanted.append((clock, h, _words(cycle.h[np.newaxis]), f"h of step {s}"))
        wanted.append((clock + 1, flags, _words(cycle.flags), f"flags after step {s}"))

    def window_at(clock: int) -> int | None:
        index, phase = divmod(clock, plan.interval)
        return index if phase == 0 and 0 <= index < count else None

    def differences(context: Any, now: int) -> Iterator[str]:
        for clock, signal, values, what in wanted:
            if (w := window_at(now - clock)) is not None and context.get(signal) != values[w]:
                got, model = (
                    f"{x:0{len(signal)}b}"[::-1] for x in (context.get(signal), values[w])
                )
                shown = np.where(windows.clean[:, w], windows.distances[:, w].astype(str), "-")
                yield (
                    f"cycle {now}, window {w} (distances {' '.join(shown)}, K = {windows.k[w]}),"
                    f" {what}: the hardware has {got}, Algorithm 1 {model}"
                )
        due = int(window_at(now - plan.done[0]) is not None)
        if context.get(plan.done[1]) != due:
            yield f"cycle {now}: the hardware's done is {1 - due}, and should be {due}"

    found: list[str] = []

    async def drive(context: Any) -> None:
        for now in range(count * plan.interval + plan.done[0] + 1):
            # A port is 0 outside its clock, so the design must hold what it needs.
            driven = {id(port): (port, 0) for _, port, _ in plan.inputs}
            for clock, port, values in plan.inputs:
                if (w := window_at(now - clock)) is not None:
                    driven[id(port)] = port, values[w]
            for port, value in driven.values():
                context.set(port, value)
            found.extend(differences(context, now))
            await context.tick()
            if found:
                return

    simulator = Simulator(plan.design)
    simulator.add_clock(1e-8)
    simulator.add_testbench(drive)
    with simulator.write_vcd(str(waveform)) if waveform else nullcontext():
        simulator.run()
    return found[0] if found else None


def check_mask_trace(
    m: int, r: int, schedule: str, windows: Windows, *, evidence: Path, label: str = "windows"
) -> CheckResult:
    """The windows go in back to back. A mismatch leaves a waveform in `evidence`."""
    if schedule not in _PLANS:
        raise unknown_name("schedule", schedule, _PLANS)
    count = len(windows.k)
    if not count or windows.distances.shape != (m, count):
        raise InputError(f"the trace check needs at least one window, each of {m} distances")
    started, plan = time.perf_counter(), _PLANS[schedule](m, r, windows)
    difference = _first_difference(plan, windows)
    if difference is None:
        detail = f"h and the flags equal Algorithm 1's on all {r} cycles of {count:,} windows"
    else:
        evidence.mkdir(parents=True, exist_ok=True)
        waveform = evidence / f"mask-{schedule}-{m}-{r}-{label.replace(' ', '-')}.vcd"
        _first_difference(_PLANS[schedule](m, r, windows), windows, waveform)
        detail = f"{difference}; the waveform is {waveform}"
    name = f"{schedule}, M = {m}, r = {r}, {label}"
    return CheckResult("mask", name, difference is None, detail, time.perf_counter() - started)


def mask_checks(build: Build, seed: int, *, evidence: Path) -> list[CheckResult]:
    """Both schedules: exhaustively at a small size, and at the size that `build` uses."""
    m, r = build.window**2 - 1, build.bits
    mixed = zip(*(random_windows(m, r, 100, seed, ties=t) for t in (False, True)), strict=True)
    cases = [
        (3, 2, all_windows(3, 2, every_clean_set=True), "every window"),
        (m, r, Windows(*map(np.hstack, mixed)), "random and tied windows"),
    ]
    return [
        check_mask_trace(size, bits, schedule, windows, evidence=evidence, label=label)
        for schedule in _PLANS
        for size, bits, windows, label in cases
    ]
