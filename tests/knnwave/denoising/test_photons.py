import numpy as np
import pytest
import skimage.data

from knnwave import Config, denoise
from knnwave.denoising.advice import advice
from knnwave.denoising.photons import find_photons

SCENE = 0.1 + 2.5 * (skimage.data.camera()[40:296:2, 140:396:2] / 255) ** 2
STORED = {
    "floats": (1, 0, lambda x, rng: x.astype("f4")),
    "with a gain and an offset": (0.37, -5, lambda x, rng: x),
    "in tiny units": (1e-19, 0, lambda x, rng: x),
    "signed": (1, -3, lambda x, rng: x.astype("i2")),
    "moved up": (64, 256, lambda x, rng: x.astype("u2")),
    "flat-fielded": (1, 0, lambda x, rng: x * rng.normal(1, 0.05, x.shape)),
    "with read noise": (1, 0, lambda x, rng: rng.normal(x, 0.15)),
    "with gaps": (1, 0, lambda x, rng: np.where(rng.random(x.shape) < 0.002, np.nan, x)),
}


@pytest.mark.parametrize("dimness", [0.1, 0.5, 2])
@pytest.mark.parametrize("kind", STORED)
def test_the_light_holds_however_counts_are_stored(kind, dimness):
    (gain, offset, store), rng = STORED[kind], np.random.default_rng(0)
    light = dimness * SCENE
    frame = store(gain * rng.poisson(light) + offset, rng)
    before, after = ((x - offset * 1.0) / gain for x in (frame, denoise(frame, preset="camera")))
    assert after.mean() == pytest.approx(np.nanmean(before), rel=0.03)
    assert np.std(after - light) < (0.7 if dimness > 1 else 1.01) * np.nanstd(before - light)


@pytest.mark.parametrize(
    "settings", [{"preset": "camera", "layout": "bayer"}, {"detector": "hot", "sigma": 0.5}]
)
def test_hot_pixels_among_photons_still_go(settings):
    counts = np.random.default_rng(1).poisson(SCENE / 2).astype("f4")
    frame = counts.copy()
    frame[9::25, 7::25] = 40
    restored = denoise(frame, **settings)
    assert restored.max() < 10 and restored.mean() == pytest.approx(counts.mean(), rel=0.03)


def test_defects_and_a_charts_greys_are_not_taken_for_photons():
    rng = np.random.default_rng(0)
    dark, hit = rng.normal(500, 6, SCENE.shape), rng.random(SCENE.shape) < 0.04
    heights = [rng.uniform(600, 1500, hit.shape), rng.exponential(300, hit.shape), 800]
    chart = dark + np.arange(128) // 16 * 400
    for frame in [*(dark + hit * height for height in heights), chart]:
        photons = find_photons(frame.astype("u2"))
        assert photons is None or photons.size < 2


def test_light_that_cannot_be_spared_is_told_of():
    rng = np.random.default_rng(0)
    amplified = 500 + 300 * rng.gamma(rng.poisson(SCENE / 4) + 1e-9) + rng.normal(0, 9, SCENE.shape)
    assert "--bypass-impulses" in advice(Config.preset("camera", bits=14), amplified.astype("u2"))
