import numpy as np
import pytest
import skimage.data

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.metrics import psnr
from knnwave.golden.model.core import CoreModel, filter_plane, settled_settings
from knnwave.golden.noise import corrupt

FACE, TRIPOD = skimage.data.camera()[60:188, 150:310], skimage.data.camera()[300:428, 200:360]
PRESETS = ["video", "quality", "paper"]


def streamed(config, *frames):
    core, settings = CoreModel(config.build), Settings.from_config(config, 160, 128)
    return [core.process(settings, frame).output for frame in frames]


def still(config, frame):
    return filter_plane(config.build, settled_settings(config, frame), frame).output


@pytest.mark.parametrize("preset", PRESETS)
def test_a_steady_picture_comes_out_as_the_still_does(preset):
    config, frame = Config.preset(preset), corrupt(FACE, sigma=15, impulses=0.2)
    assert np.array_equal(streamed(config, frame, frame)[1], still(config, frame))


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(("sigma", "impulses"), [(15, 0.15), (25, 0), (5, 0.03), (10, 0.5)])
def test_a_cut_to_a_noisy_scene_is_met_within_the_frame(preset, sigma, impulses):
    config, noisy = Config.preset(preset), corrupt(TRIPOD, sigma=sigma, impulses=impulses)
    _, after_cut = streamed(config, corrupt(FACE, sigma=3), noisy)
    assert psnr(TRIPOD, after_cut) > psnr(TRIPOD, still(config, noisy)) - 3


@pytest.mark.parametrize("preset", PRESETS)
def test_a_caption_that_comes_and_goes_does_not_make_the_picture_flicker(preset):
    frames = [corrupt(FACE, sigma=8, seed=seed) for seed in range(6)]
    for frame in frames[2:4]:
        frame[-20:] = np.linspace(40, 90, 160)
    scores = [psnr(FACE[:104], out[:104]) for out in streamed(Config.preset(preset), *frames)[1:]]
    assert np.ptp(scores) < 0.5 and min(scores) > 34


@pytest.mark.parametrize("self_tuning", [True, False])
def test_strength_scales_the_noise_that_shrinkage_removes(self_tuning):
    config, frame = Config.preset(self_tuning=self_tuning), corrupt(FACE, sigma=8, impulses=0.05)
    sigma = [noise / 16 for noise in settled_settings(config, frame).noise]
    doubled = config.changed(sigma=tuple(2 * level for level in sigma))
    assert np.array_equal(still(config.changed(strength=2), frame), still(doubled, frame))
    off = config.changed(bypass_shrinkage=True)
    assert np.array_equal(still(config.changed(strength=0), frame), still(off, frame))
