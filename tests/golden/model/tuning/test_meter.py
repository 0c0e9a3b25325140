import numpy as np
import pytest
import skimage.data
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter

from knnwave import Config
from knnwave.golden.model.core import settle, settled_settings
from knnwave.golden.noise import corrupt

CONFIG = Config.preset()
GREY = np.full((256, 256), 128, np.uint8)


def sigmas(frame, missing=None):
    return np.array(settled_settings(CONFIG, frame, missing).noise) / 16


def printed(page, ink):
    image = Image.fromarray(page)
    for y in range(2, len(page), 20):
        words = ("The quick brown fox jumps over it. " * 3)[y % 13 :]
        ImageDraw.Draw(image).text((6, y), words, fill=ink, font=ImageFont.load_default(14))
    return np.array(image)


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


@pytest.mark.parametrize("area", [np.s_[:25], np.s_[-100:], np.s_[:, :70], np.s_[60:170, 50:200]])
@pytest.mark.parametrize("kind", ["shaded", "printed", "grainy"])
def test_a_caption_or_a_menu_does_not_hide_the_noise(area, kind):
    frame = corrupt(skimage.data.camera()[:256, 128:384], sigma=10)
    plain = sigmas(frame)
    frame[area] = np.linspace(40, 90, frame[area].shape[1])
    if kind == "printed":
        frame[area] = printed(frame[area], 235)
    if kind == "grainy":
        frame[area] = corrupt(frame[area], sigma=1)
    # Groups that lie across a grainy panel's upright edge fill the gap in the histogram.
    blurs_the_gap = kind == "grainy" and frame[area].shape[1] < 256
    assert sigmas(frame) == pytest.approx(plain, rel=0.3 if blurs_the_gap else 0.2)


@pytest.mark.parametrize(("paper", "ink"), [(255, 0), (230, 30)])
def test_clean_print_is_not_measured(paper, ink):
    assert settle(CONFIG, printed(np.full_like(GREY, paper), ink))[1][0].noise is None


def test_missing_pixels_are_left_out():
    frame, missing = corrupt(GREY, sigma=5), np.random.default_rng(0).random(GREY.shape) < 0.1
    frame[missing] = 60
    assert sigmas(frame, missing) == pytest.approx([5, 5], rel=0.1)


@pytest.mark.parametrize("name", ["coins", "text", "camera"])
def test_a_picture_s_own_detail_is_not_counted_as_noise(name):
    frames = [corrupt(getattr(skimage.data, name)(), sigma=5, seed=seed) for seed in range(4)]
    assert np.mean([sigmas(frame) for frame in frames]) == pytest.approx(5, abs=0.45)


def test_correlated_noise_gives_the_coarse_level_more():
    noise = gaussian_filter(np.random.default_rng(0).normal(0, 25, GREY.shape), 0.8)
    fine, coarse = sigmas(np.rint(128 + noise).astype(np.uint8))
    assert coarse > 1.4 * fine > noise.std()
