"""The camera preset as its users meet it."""

import numpy as np
import pytest
import skimage.data
from scipy import ndimage

from knnwave import Config, InputError, denoise
from knnwave.benchmarks.camera import grey_patches, highlights, photographs
from knnwave.denoising.advice import advice
from knnwave.files import read_picture
from knnwave.golden import sensor
from knnwave.golden.metrics import psnr
from knnwave.golden.noise import corrupt

PHOTOGRAPH = skimage.data.astronaut()[20:228, 120:328]
CLEAN = sensor.mosaic(PHOTOGRAPH)
RAW = sensor.expose(CLEAN, 4, 4)


def test_shot_noise_and_defects_go():
    for frame, least in [(RAW, 2.5), (sensor.with_defects(RAW, 0.003), 4)]:
        restored = denoise(frame, preset="camera", layout="bayer")
        assert psnr(CLEAN, restored, 4095) > psnr(CLEAN, frame, 4095) + least


@pytest.mark.parametrize("settings", [{"preset": "camera"}, {"detector": "hot"}])
def test_stars_keep_their_flux_and_hot_pixels_go(settings):
    rng, (y, x) = np.random.default_rng(0), np.indices((192, 192))
    sky = np.full(y.shape, 500.0)
    for peak, place in zip(np.geomspace(150, 20000, 64), np.ndindex(8, 8), strict=True):
        row, column = 11.5 + 24 * np.array(place) + rng.random(2)
        sky += peak * 2 ** -((y - row) ** 2 + (x - column) ** 2)
    frame = rng.normal(sky, np.sqrt(sky - 275)).astype(np.uint16)
    frame[1::24, 1::24] += rng.integers(300, 4000, (8, 8), np.uint16)
    restored = denoise(frame, **settings)
    before, after = (
        ndimage.uniform_filter(z - 500.0, 7)[12::24, 12::24] for z in (frame, restored)
    )
    assert np.count_nonzero(after < 0.9 * before) <= 2
    assert restored[1::24, 1::24].max() < 560


def test_photon_counts_keep_their_mean_in_the_dark():
    light = 0.3 + 3 * (skimage.data.camera()[60:220, 160:320] / 255) ** 2
    counts = np.random.default_rng(0).poisson(light).astype(np.uint16)
    restored, dark = denoise(counts, preset="camera"), light < 0.5
    assert restored[dark].mean() == pytest.approx(counts[dark].mean(), rel=0.03)
    assert np.std(restored - light) < 0.7 * np.std(counts - light)


def test_a_mask_mends_a_column_at_any_level():
    frame, mask = RAW.copy(), np.zeros(RAW.shape, bool)
    frame[:, 50], mask[:, 50] = 3000, True
    restored = denoise(frame, preset="camera", layout="bayer", mask=mask)
    assert np.abs(restored - CLEAN)[:, 50].mean() < 150


def test_a_colour_picture_goes_channel_by_channel():
    noisy = corrupt(PHOTOGRAPH, sigma=10)
    assert (
        psnr(PHOTOGRAPH, denoise(noisy, preset="camera", channel_axis=-1))
        > psnr(PHOTOGRAPH, noisy) + 3
    )


@pytest.mark.parametrize(
    ("changes", "mend"),
    [
        ({"profile": (1, 2)}, "BLACK,READ,GAIN"),
        ({"profile": (1, 2, 3), "noise_profile": False}, "--preset camera"),
        ({"sigma": (1, 2)}, "one value"),
    ],
)
def test_what_cannot_be_built_names_the_mend(changes, mend):
    with pytest.raises(InputError, match=mend):
        Config.preset("camera", **changes)


def test_advice_names_what_suits_and_is_silent_otherwise():
    raw, grey = {"bits": 12, "layout": "bayer"}, skimage.data.moon()[:256, :256]
    salted = corrupt(grey, sigma=5, impulses=0.3)
    for config, frame, remedy in [
        (Config.preset(**raw), RAW, "--preset camera"),
        (Config.preset(), corrupt(grey, sigma=5, impulses=0.005, kind="hot"), "--preset camera"),
        (Config.preset(), corrupt(grey, sigma=3, impulses=0.1, kind="random"), "--detector random"),
        (Config.preset("camera"), salted, "--preset video"),
    ]:
        assert remedy in str(advice(config, frame))
    assert advice(Config.preset("camera", **raw), RAW) is None
    assert advice(Config.preset(), salted) is None


@pytest.mark.slow
def test_the_benchmark_finds_little_lost_by_measuring(monkeypatch):
    monkeypatch.setattr("knnwave.benchmarks.camera.util.find_spec", lambda name: None)
    figures = {figure.name: figure.value for figure in photographs([PHOTOGRAPH])}
    assert figures["camera, raw"] > figures["raw, before"] + 3
    assert figures["lost by measuring, gain 12"] < 0.3


def test_glints_stay_and_white_defects_go():
    assert max(figure.value for figure in highlights([PHOTOGRAPH])) < 5


def test_a_real_frame_keeps_its_glints(shared):
    frame = read_picture(shared / "images/raw/outdoor_glints_8bit_GRBG.tif").frames[0]
    restored = denoise(frame, preset="camera", layout="bayer")
    assert np.count_nonzero((frame == 255) & (restored < 230)) <= 5


@pytest.mark.slow
def test_the_real_chart_loses_its_noise(shared):
    chart = np.fromfile(shared / "images/raw/ColorChecker_1920x1080_12bit_BGGR.raw", "<u2")
    assert all(x.value <= x.at_most for x in grey_patches(chart.reshape(1080, 1920)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "height", "most"), [("dc", 200, 247), ("edge20mm_0000", 3000, 14)]
)
def test_neutron_frames_lose_their_spots(shared, name, height, most):
    frame = read_picture(shared / f"images/real/{name}.tif").frames[0]
    restored = denoise(frame, preset="camera").astype(int)
    assert np.count_nonzero(restored - ndimage.median_filter(restored, 5) > height) <= most
