import numpy as np
import pytest
import skimage.data

from knnwave import Config, StreamModel
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.metrics import psnr
from knnwave.golden.model.stage import Passage, Samples, stage_of
from knnwave.golden.model.tuning.tuner import Tuner

BLACK, READ, GAIN = PROFILE = (256, 12, 6)


def sigma_at(level):
    return np.sqrt(READ**2 + GAIN * np.maximum(level - BLACK, 0))


def test_the_factor_is_the_profiles_sigma():
    config = Config.preset(noise_profile=True, bits=12, profile=PROFILE)
    levels = np.arange(0, 4096, 7)
    passage = Passage(Settings.from_config(config, 8, len(levels)), Tuner(config.build))
    frame = Samples(levels[:, None].repeat(8, axis=1))
    factor = stage_of("profile", config.build).process(frame, passage).factor
    np.testing.assert_allclose(2 ** (factor[:, 5] / 16), sigma_at(levels), rtol=0.08)


@pytest.mark.parametrize("layout", ["grey", "bayer", "rgb", "yuv422"])
@pytest.mark.parametrize("changes", [{}, {"transform": "dct"}, {"transform": "coif2"}], ids=str)
def test_with_any_rule_and_layout_a_profile_beats_any_one_sigma(layout, changes):
    config = Config.preset(layout=layout, bits=12, bypass_impulses=True, vouchers=0, **changes)
    shades = (skimage.data.camera()[::4, ::4] / 255) ** 2.2 * 3400 + BLACK
    clean = np.dstack([shades] * config.build.channels).squeeze()
    noisy = np.random.default_rng(0).normal(clean, sigma_at(clean)).round().astype(np.uint16)

    def score(**how):
        return psnr(clean, StreamModel(config.changed(**how)).filter(noisy), 4095)

    flat = max(score(sigma=sigma) for sigma in (40, 60, 80, 100))
    assert score(noise_profile=True, profile=PROFILE) > flat + 0.1
