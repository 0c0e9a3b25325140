"""Every preset and every part, stage by stage against the model."""

import pytest

from knnwave import Config
from knnwave.golden.configuration.config import PRESETS
from knnwave.sim.frames.scoreboard import first_mismatch, timed_core
from knnwave.sim.frames.sequences import WIDTHS
from knnwave.sim.frames.suites import frame_suites
from knnwave.sim.simulators.simulation import open_backend, simulate

# Each build is compiled, so the parts share builds.
LEAN = {"levels": 1, "self_tuning": False}
VARIANTS = {
    "bayer, 12 bits, sd-rom, median, soft": {
        "layout": "bayer", "bits": 12, "detector": "sd-rom", "estimator": "median", "rule": "soft",
        "levels": 3,
    },
    "rgb, acwm, lum, hard, profile": LEAN | {
        "layout": "rgb", "detector": "acwm", "estimator": "lum", "rule": "hard",
        "noise_profile": True,
    },
    "16 bits, random, cpi, four levels": {
        "bits": 16, "detector": "random", "estimator": "cpi-estimation", "levels": 4,
    },
    "5x5, hot, serial, cross-median": {
        "levels": 1, "window": 5, "detector": "hot", "schedule": "bit-serial",
        "anchor": "cross-median", "min_clean": 5,
    },
    "mask, centre, coif2": LEAN | {"detector": "mask", "anchor": "centre", "transform": "coif2"},
    "bayer, serial, mean, two refills, dct": {
        "layout": "bayer", "schedule": "bit-serial", "anchor": "mean", "refills": 2,
        "transform": "dct", "self_tuning": False,
    },
    "4 a clock": {"pixels_per_clock": 4},
    "8 a clock, bayer, mask, refill": LEAN | {
        "pixels_per_clock": 8, "layout": "bayer", "detector": "mask", "estimator": "cpi-estimation",
        "refills": 1, "rule": "hard",
    },
    "rgb, 75 MHz": {"layout": "rgb", "clock_mhz": 75},
    "rgb, dct": {"layout": "rgb", "transform": "dct", "estimator": "cpi-estimation"},
    "4:2:2, 2 a clock, limited": {"layout": "yuv422", "pixels_per_clock": 2, "range": "limited"},
    "4:2:2, profile": {
        "layout": "yuv422", "noise_profile": True, "levels": 1, "estimator": "cpi-estimation",
    },
    "edition 1, for an ASIC": {"edition": 1, "levels": 1, "family": "asic"},
}  # fmt: skip


def assert_equals_model(config, quick):
    for name, (frames, traffic) in frame_suites(config, seed=7).items():
        backend = open_backend(config.build, quick=quick)
        recording = simulate(config.build, frames, traffic, probes=True, backend=backend)
        assert first_mismatch(config.build, frames, recording) is None, name


@pytest.mark.slow
@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_equals_the_model(preset):
    assert_equals_model(Config.preset(preset), quick=False)


@pytest.mark.slow
@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_equals_the_model(name):
    config = Config.preset(**VARIANTS[name])
    # A meter that is given too narrow a frame measures nothing, and agrees with any model.
    width = WIDTHS[-1] if config.build.self_tuning else 33
    assert_equals_model(config.changed(max_width=width), quick=True)


@pytest.mark.parametrize(("preset", "least"), [("video", 0.98), ("quality", 0.975)])
def test_the_rate_that_the_scoreboard_checks_is_a_pixel_a_clock_at_1080p(preset, least):
    assert 1920 * 1080 / timed_core(Config.preset(preset).build).frame_clocks(1920, 1080) >= least
