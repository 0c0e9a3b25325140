import numpy as np
import pytest
import skimage.data
from scipy.ndimage import gaussian_filter

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel, settled_settings
from knnwave.golden.noise import corrupt

CONFIG = Config.preset()
GREY = np.full((256, 256), 128, np.uint8)


def sigmas(frame):
    return np.array(settled_settings(CONFIG, frame).noise) / 16


@pytest.mark.parametrize("sigma", [2, 5, 10, 30])
@pytest.mark.parametrize("impulses", [0, 0.3])
def test_white_noise_is_measured_at_every_level(sigma, impulses):
    assert sigmas(corrupt(GREY, sigma=sigma, impulses=impulses)) == pytest.approx(
        [sigma] * 2, rel=0.1
    )


@pytest.mark.parametrize("level", [0, 16, 255])
def test_letterbox_bars_do_not_hide_the_noise(level):
    frame = corrupt(GREY, sigma=10)
    frame[:48] = frame[-48:] = level
    assert sigmas(frame) == pytest.approx([10, 10], rel=0.1)


@pytest.mark.parametrize("name", ["coins", "text", "camera"])
def test_a_picture_s_own_detail_is_not_counted_as_noise(name):
    frames = [corrupt(getattr(skimage.data, name)(), sigma=5, seed=seed) for seed in range(4)]
    assert np.mean([sigmas(frame) for frame in frames]) == pytest.approx(5, abs=0.45)


def test_correlated_noise_gives_the_coarse_level_more():
    noise = gaussian_filter(np.random.default_rng(0).normal(0, 25, GREY.shape), 0.8)
    fine, coarse = sigmas(np.rint(128 + noise).astype(np.uint8))
    assert coarse > 1.4 * fine > noise.std()


@pytest.mark.parametrize(
    ("impulses", "vouchers"),
    [(0, 1), (0.004, 2), (0.025, 4), (0.08, 5), (0.25, 7), (0.5, 9), (0.9, 9)],
)
def test_denser_impulses_need_more_vouchers(impulses, vouchers):
    assert settled_settings(CONFIG, corrupt(GREY, impulses=impulses)).vouchers == vouchers


def test_a_frame_is_filtered_with_what_the_last_one_gave():
    frame = corrupt(skimage.data.camera()[:128, :256], sigma=15, impulses=0.2)
    settings, core = Settings.from_config(CONFIG, 256, 128), CoreModel(CONFIG.build)
    _, second = core.process(settings, frame), core.process(settings, frame)
    still = CoreModel(CONFIG.build).process(settled_settings(CONFIG, frame), frame)
    assert np.array_equal(second.output, still.output)
    measured = core.measurements[0].noise
    core.process(settings, np.zeros_like(frame))
    assert core.measurements[0].noise == measured is not None
