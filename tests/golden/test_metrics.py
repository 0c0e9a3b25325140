import math

import numpy as np
import pytest
import skimage.data
from skimage.metrics import structural_similarity

from knnwave.golden import metrics
from knnwave.golden.noise import corrupt
from knnwave.support.errors import InputError


def test_by_hand():
    clean, other = np.uint8([[3, 4]]), np.uint8([[4, 1]])
    assert (metrics.mse(clean, other), metrics.mae(clean, other)) == (5, 2)
    assert metrics.rmse(clean, other) == math.sqrt(5)
    assert metrics.cci(clean, other) == pytest.approx(16 / 5 / math.sqrt(17))
    assert metrics.psnr(clean, other, peak=10) == pytest.approx(10 * math.log10(20))
    assert metrics.mcre(clean, other, peak=10) == 0.05


def test_ncd_of_red_for_white():
    # sRGB red is (53.24, 175.01, 37.76) in L*u*v*, and white is (100, 0, 0).
    expected = math.hypot(100 - 53.24, 175.01, 37.76) / 100
    white, red = np.uint8([[[255] * 3]]), np.uint8([[[255, 0, 0]]])
    assert metrics.ncd(white, red) == pytest.approx(expected, abs=1e-3)
    assert metrics.ncd(white[..., 0], red[..., 1]) == pytest.approx(1)


def test_linear_ncd_skips_the_srgb_curve():
    # An eighth of the light has L* = 116 / 2 - 16.
    assert metrics.ncd([[8]], [[1]], peak=8, linear=True) == pytest.approx(0.58, abs=1e-3)


def test_strips_change_nothing(monkeypatch):
    clean = skimage.data.astronaut()[:61, :50]
    noisy = corrupt(clean, sigma=20)
    colour = metrics.ncd(clean, noisy)
    monkeypatch.setattr(metrics, "_STRIP_PIXELS", 700)
    wang = {"gaussian_weights": True, "use_sample_covariance": False, "channel_axis": 2}
    assert metrics.ssim(clean, noisy) == pytest.approx(structural_similarity(clean, noisy, **wang))
    assert metrics.ncd(clean, noisy) == pytest.approx(colour)


@pytest.mark.parametrize("level", [0, 200])
@pytest.mark.parametrize("shape", [(1, 1), (3, 20, 3)])
def test_identical_images(level, shape):
    image = np.full(shape, level, np.uint8)
    scores = [each(image, image) for each in (metrics.psnr, metrics.ssim, metrics.cci, metrics.ncd)]
    assert scores == pytest.approx([math.inf, 1, 1, 0])


def test_shapes_are_never_broadcast():
    with pytest.raises(InputError, match="shapes"):
        metrics.psnr(np.zeros((4, 4)), np.zeros((1, 4)))
