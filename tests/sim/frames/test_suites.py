from dataclasses import replace

import numpy as np
import pytest

from knnwave import Config, denoise
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model import core as model
from knnwave.golden.model.impulse import stage as impulses
from knnwave.sim.frames import camera
from knnwave.sim.frames.checks import check_frames
from knnwave.sim.frames.scoreboard import expect, first_mismatch, timed_core
from knnwave.sim.frames.suites import Suite, frame_suites
from knnwave.sim.simulators import simulation as frames_module
from knnwave.sim.simulators.backend import CUE_BEAT, CUE_BLOCKED
from knnwave.sim.simulators.interpreter import AmaranthBackend
from knnwave.sim.simulators.simulation import Frame, Traffic, open_backend, simulate

pytestmark = pytest.mark.slow
CONFIG = Config.preset(sigma=9, levels=1, self_tuning=False, max_width=16)
PIXELS = np.random.default_rng(0).choice([0, 255, 90, 100, 120], (9, 11)).astype(np.uint8)
FRAMES = [Frame(Settings.from_config(CONFIG, 11, 9), PIXELS)] * 2


def record(frames=FRAMES, backend=None):
    backend = backend or open_backend(CONFIG.build, quick=True)
    return simulate(CONFIG.build, frames, Traffic(0.3, 0.3, 5), probes=True, backend=backend)


def test_both_simulators_agree_on_every_cycle():
    compiled, interpreted = record(), record(backend=AmaranthBackend(CONFIG.build))
    assert first_mismatch(CONFIG.build, FRAMES, interpreted) is None
    for stage, cycles in compiled.cycles.items():
        assert np.array_equal(cycles, interpreted.cycles[stage])


def filmed(count):
    frames, traffic = frame_suites(CONFIG, 1)["camera, short lines"]
    return frames[:count], traffic.cues[: _after_beats(traffic.cues, frames[:count])]


def _after_beats(cues, frames):
    beats = np.flatnonzero(np.frombuffer(cues, np.uint8) & CUE_BEAT)
    return beats[sum(len(frame.sent(CONFIG.build)) for frame in frames) - 1] + 1


def test_both_simulators_agree_on_a_camera_that_loses_a_line():
    frames, cues = filmed(5)
    compiled, interpreted = (
        simulate(CONFIG.build, frames, Traffic(cues=cues), backend=backend)
        for backend in (open_backend(CONFIG.build, quick=True), AmaranthBackend(CONFIG.build))
    )
    assert first_mismatch(CONFIG.build, frames, interpreted) is None
    assert np.array_equal(compiled.cycles["output"], interpreted.cycles["output"])


def test_the_frame_that_a_camera_loses_is_missed_if_it_is_wanted():
    frames, cues = filmed(5)
    backend = open_backend(CONFIG.build, quick=True)
    recording = simulate(CONFIG.build, frames, Traffic(cues=cues), backend=backend)
    frames[3] = replace(frames[3], fault=None)
    mismatch = first_mismatch(CONFIG.build, frames, recording)
    assert mismatch.where == "frame 3, from a camera after a lost line"


def test_without_a_compiler_it_says_so_and_still_works(monkeypatch, capsys):
    monkeypatch.setenv("CXX", "no-such-compiler")
    frames_module._explain_fallback.cache_clear()
    assert np.array_equal(
        denoise(PIXELS, config=CONFIG, engine="rtl"), denoise(PIXELS, config=CONFIG)
    )
    assert "Amaranth's simulator" in capsys.readouterr().err


def test_a_mismatch_names_stage_cycle_pixel_and_values_and_leaves_a_waveform(monkeypatch, tmp_path):
    honest = impulses.replace_impulses
    right = model.filter_plane(CONFIG.build, FRAMES[0].settings, PIXELS).replaced[4, 7]

    def off_by_one(*arguments):
        result = honest(*arguments)
        result[4, 7] ^= 1
        return result

    cycle = record().cycles["replaced"][4 * 11 + 7]
    monkeypatch.setattr(impulses, "replace_impulses", off_by_one)
    result = check_frames(
        CONFIG.build, "a b", Suite(FRAMES, Traffic(0.3, 0.3, 5)), tmp_path, quick=True
    )
    assert not result.passed
    assert result.detail.startswith(
        f"stage replacement, cycle {cycle}, frame 0, pixel x=7 y=4:"
        f" the hardware has {right}, the model {right ^ 1}"
    )
    assert f"#{2 * cycle}\n" in (tmp_path / "a-b.vcd").read_text()


@pytest.mark.parametrize("size", [{"width": 17}, {"height": 10}])
def test_a_core_that_gives_too_little_ends_the_run_and_fails(size):
    frames = [replace(FRAMES[0], settings=replace(FRAMES[0].settings, **size))]
    assert first_mismatch(CONFIG.build, frames, record(frames)) is not None


def test_a_camera_recovers_from_a_sink_that_stops_as_a_frame_ends_wherever_it_starts_again():
    """The camera's pause is then hidden, since the next frame's start waits in its FIFO."""
    build, core = CONFIG.build, timed_core(CONFIG.build)
    whole, line = core.camera(9, 12).take(), core.line_clocks(9)
    spoilt, wanted = (replace(FRAMES[0], pixels=np.resize(x, (12, 9))) for x in (PIXELS, PIXELS.T))
    shots = [("a stop", whole, spoilt)] * 7 + [("a stop", replace(whole, exact=True), wanted)]
    frames, traffic = camera.filmed(build, shots, core.start_clocks)
    expected, last_stopped = expect(build, frames), core.start_clocks + 5 * whole.clocks
    for stops in range(0, whole.clocks, 6 * line):
        for starts in range(0, whole.clocks - 2 * line, 3):
            cues = np.frombuffer(traffic.cues, np.uint8).copy()
            cues[core.start_clocks + stops : last_stopped + starts] |= CUE_BLOCKED
            backend = open_backend(build, quick=True)
            recording = simulate(build, frames, Traffic(cues=cues.tobytes()), backend=backend)
            assert first_mismatch(build, frames, recording, expected) is None, (stops, starts)
