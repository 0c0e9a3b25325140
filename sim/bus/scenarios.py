"""The table of scenarios. Each starts from reset, and ends with a check of every status register.

A scenario's docstring says what its passing shows.
"""

from collections.abc import Awaitable, Callable

from knnwave.golden.configuration.config import Build
from knnwave.sim.bus import camera, faults, history, register_access, traffic
from knnwave.sim.bus.bench import Bench

Scenario = Callable[[Bench], Awaitable[None]]


def scenarios(build: Build) -> dict[str, Scenario]:
    chosen: list[Scenario] = [
        traffic.stated_timing,
        traffic.idles_and_stalls,
        traffic.blocked_sink,
        traffic.slow_source,
        traffic.sizes,
        traffic.full_width,
        traffic.bypasses,
        traffic.hold,
        faults.long_lines,
        faults.early_start,
        faults.held_start,
        faults.late_start,
        faults.joined_mid_frame,
        faults.impossible_sizes,
        faults.resets,
        faults.garbage,
        camera.camera,
        camera.stopped_source,
        register_access.full_counters,
    ]
    if build.beats(build.max_width) > 1:
        chosen += [faults.short_lines]
    if build.self_tuning:
        chosen += [traffic.self_tuning]
    if build.temporal:
        chosen += [history.slow_memory, history.history_after_faults, history.resets_in_bursts]
        chosen += [history.late_memory, *[history.bus_errors] * (build.frame_memory == "axi")]
    if build.control == "axi-lite":
        chosen += [
            register_access.reset_values,
            register_access.requests_at_reset,
            register_access.writes,
            register_access.late_answers,
            register_access.interrupts,
        ]
    return {scenario.__name__: scenario for scenario in chosen}
