import numpy as np
import pytest
import skimage.data

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.metrics import psnr
from knnwave.golden.model.impulse.replacement import replace_impulses
from knnwave.golden.reference.impulse import fill_from_clean_channels

CLEAN = skimage.data.astronaut()[80:128, 200:248]
FLAGS = np.random.default_rng(0).random(CLEAN.shape) < 0.15
SPOILT = np.where(FLAGS, 255, CLEAN).astype(np.uint8)


def filled(preset="video", **fields):
    config = Config.preset(preset, layout="rgb", **fields)
    return replace_impulses(config.build, Settings.from_config(config, 48, 48), SPOILT, FLAGS)


def test_it_is_the_float_fill_but_for_rounding():
    exact = np.clip(fill_from_clean_channels(SPOILT, FLAGS), 0, 255)
    # Half a level from each of two means, less a quarter of one, and half from the sum.
    assert np.abs(filled() - exact).max() <= 1.375
    assert abs((filled() - exact)[FLAGS].mean()) < 0.2
    np.testing.assert_array_equal(filled()[~FLAGS], CLEAN[~FLAGS])


@pytest.mark.parametrize("apart", [{"edition": 1}, {"preset": "paper"}])
def test_it_fills_a_photograph_better_than_each_channel_alone(apart):
    assert psnr(CLEAN, filled()) > psnr(CLEAN, filled(**apart)) + 3
