from dataclasses import replace

import numpy as np
import pytest

from knnwave import Config, denoise
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model import core as model
from knnwave.sim import frames as frames_module
from knnwave.sim.checks import check_frames
from knnwave.sim.frames import Frame, Traffic, open_backend, simulate
from knnwave.sim.interpreter import AmaranthBackend
from knnwave.sim.scoreboard import first_mismatch
from knnwave.sim.suites import Suite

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


def test_without_a_compiler_it_says_so_and_still_works(monkeypatch, capsys):
    monkeypatch.setenv("CXX", "no-such-compiler")
    frames_module._explain_fallback.cache_clear()
    assert np.array_equal(
        denoise(PIXELS, config=CONFIG, engine="rtl"), denoise(PIXELS, config=CONFIG)
    )
    assert "Amaranth's simulator" in capsys.readouterr().err


def test_a_mismatch_names_stage_cycle_pixel_and_values_and_leaves_a_waveform(monkeypatch, tmp_path):
    honest = model.replace_impulses
    right = model.filter_plane(CONFIG.build, FRAMES[0].settings, PIXELS).replaced[4, 7]

    def off_by_one(*arguments):
        result = honest(*arguments)
        result[4, 7] ^= 1
        return result

    cycle = record().cycles["replaced"][4 * 11 + 7]
    monkeypatch.setattr(model, "replace_impulses", off_by_one)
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
