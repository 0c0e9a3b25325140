"""The integer model against references that share no code with it."""

import numpy as np
import pytest
import pywt
import skimage.data

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.filters import apply_filter
from knnwave.golden.metrics import psnr
from knnwave.golden.model.core import filter_plane
from knnwave.golden.noise import corrupt
from knnwave.golden.reference import impulse
from knnwave.golden.reference.dct import dct_denoise
from knnwave.golden.reference.wavelet import estimate_sigma, shrink, ti_denoise, universal_threshold

CLEAN = skimage.data.camera()[60:220, 180:340]
NOISY = corrupt(CLEAN, sigma=10, impulses=0.1, seed=3)


def model(frame, preset="video", **changes):
    config = Config.preset(preset, **({"sigma": 10, "vouchers": 5} | changes))
    return filter_plane(config.build, Settings.from_config(config, 0, 0), frame)


def float_g(frame, **changes):
    flags = impulse.min_max_flags(frame, low=0, high=255, reach=24, vouchers=5)
    return flags, impulse.replace_impulses(frame, flags, **changes)


@pytest.mark.parametrize("seed", range(4))
def test_lines_along_the_edges_are_cleared_as_in_the_float_detector(seed):
    framed = np.pad(CLEAN[:60, :90], 1, constant_values=((0, 255), (250, 5)))
    frame = corrupt(framed, sigma=15, impulses=0.2, seed=seed)
    flags, _ = float_g(frame)
    assert np.array_equal(model(frame).flags, flags)
    assert flags[0].mean() < 0.3 < (frame[0] == 0).mean()


@pytest.mark.parametrize("anchor", ["cross-mean", "cross-median", "mean", "median", "centre"])
@pytest.mark.parametrize(("window", "delta"), [(3, 0.75), (3, 0.25), (5, 0.5), (3, 1)])
def test_g_is_the_float_filter_rounded(anchor, window, delta):
    frame = NOISY[:64, :64]
    flags, exact = float_g(frame, anchor=anchor, window=window, delta=delta)
    stages = model(frame, anchor=anchor, window=window, delta=delta)
    assert np.array_equal(stages.flags, flags)
    assert np.array_equal(stages.replaced, np.floor(exact + 0.5))


@pytest.mark.parametrize("min_clean", [1, 4])
def test_the_causal_predictor_follows_the_float_one(min_clean):
    frame = corrupt(CLEAN[:48, :48], impulses=0.7, seed=1)
    frame[:2, :2] = [[0, 255], [255, 0]]
    flags = (frame == 0) | (frame == 255)
    exact = impulse.replace_impulses(frame, flags, min_clean=min_clean)
    replaced = model(frame, vouchers=9, min_clean=min_clean).replaced
    assert replaced[0, 0] == 127
    # Each prediction rounds up by half a level at most, and passes half of that on.
    assert np.abs(replaced - exact).mean() < 2.5


@pytest.mark.parametrize("transform", ["haar", "coif2"])
@pytest.mark.parametrize("levels", [1, 2, 3, 4])
@pytest.mark.parametrize("rule", ["hard", "soft", "staircase"])
def test_the_whole_filter_is_within_a_twentieth_of_a_decibel(transform, levels, rule):
    changes = {"transform": transform, "levels": levels, "rule": rule}
    steps = [10 * eighths / 8 for eighths in Config.preset(**changes).build.step_eighths]
    exact = np.clip(ti_denoise(float_g(NOISY)[1], transform, levels, rule, steps), 0, 255)
    output = model(NOISY, **changes).output
    assert abs(psnr(CLEAN, output) - psnr(CLEAN, exact)) < 0.05
    assert np.abs(output - exact).mean() < 0.45


@pytest.mark.parametrize("sigma", [(10, 10), (6, 12)])
def test_quality_is_within_a_twentieth_of_a_decibel(sigma):
    clean = skimage.data.camera()
    noisy = corrupt(clean, sigma=10, impulses=0.1)
    flags, replaced = float_g(noisy)
    exact = np.clip(dct_denoise(impulse.refill(replaced, flags), *sigma), 0, 255)
    assert (
        abs(
            psnr(clean, model(noisy, "quality", sigma=sigma, rule="hard").output)
            - psnr(clean, exact)
        )
        < 0.05
    )


def test_each_level_has_its_own_noise_figure():
    exact = ti_denoise(NOISY, "haar", 2, "staircase", [2.25, 3.5], level_gains=[4, 15])
    output = model(NOISY, sigma=(4, 15), rule="staircase", bypass_impulses=True).output
    assert np.abs(output - np.clip(exact, 0, 255)).mean() < 0.35


@pytest.mark.parametrize(("name", "parameters"), [("sd-rom", {}), ("acwm", {"s": 5 / 16})])
def test_the_cited_detectors_flag_what_the_software_filters_change(name, parameters):
    frame = corrupt(CLEAN, impulses=0.1, kind="random", seed=2)
    changed = apply_filter(name, frame, peak=255, parameters=parameters) != frame
    assert np.array_equal(model(frame, sigma=0, detector=name).flags, changed)


@pytest.mark.parametrize(
    ("estimator", "value"), [("knn", 30), ("median", 35), ("lum", 50), ("cpi-estimation", 58)]
)
def test_each_estimator_on_a_worked_window(estimator, value):
    # Clean: 10 20 30 40 50 200. x^c is 30, K is 5, and the second largest is 50.
    frame = np.pad([[10, 20, 0], [30, 255, 40], [50, 0, 200]], 1, constant_values=99)
    assert model(frame.astype(np.uint8), estimator=estimator).replaced[2, 2] == value


@pytest.mark.parametrize("wavelet", ["haar", "coif2", "sym4"])
def test_the_float_reference_is_the_mean_over_circular_shifts(wavelet):
    image = NOISY[:48, :48].astype(float)
    shifted = []
    for shift in np.ndindex(4, 4):
        low, *details = pywt.wavedec2(np.roll(image, shift, (0, 1)), wavelet, "periodization", 2)
        kept = [tuple(band * (abs(band) >= 30.1) for band in level) for level in details]
        back = pywt.waverec2([low, *kept], wavelet, "periodization")
        shifted.append(np.roll(back, np.negative(shift), (0, 1)))
    assert np.allclose(
        ti_denoise(image, wavelet, 2, "hard", [30.1], "circular"), np.mean(shifted, 0)
    )


def test_the_float_thresholds_and_estimates():
    z = np.array([-5.0, -2, 0.5, 2, 3])
    assert shrink(z, "hard", [2]).tolist() == [-5, -2, 0, 2, 3]
    assert shrink(z, "soft", [2]).tolist() == [-3, 0, 0, 0, 1]
    assert shrink(z, "staircase", [1, 3]).tolist() == [-5, -1, 0, 1, 3]
    assert universal_threshold(10, 65536) == pytest.approx(47.096, abs=0.001)
    assert estimate_sigma(np.random.default_rng(0).normal(0, 7, (256, 256))) == pytest.approx(
        7, 0.03
    )
