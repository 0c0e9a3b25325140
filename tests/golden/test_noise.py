import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from knnwave.golden.noise import IMPULSE_KINDS, add_gaussian, corrupt
from knnwave.support.errors import InputError

GREY = np.full((200, 200), 100, np.uint8)


@pytest.mark.parametrize("kind", ["salt-and-pepper", "clustered"])
def test_impulses_are_half_black_and_half_white_over_the_gaussian_noise(kind):
    noisy = corrupt(GREY, sigma=10, impulses=0.1, kind=kind)
    assert (noisy == 0).sum() == (noisy == 255).sum() == 2000
    rest = noisy[(noisy > 0) & (noisy < 255)]
    assert (rest.mean(), rest.std()) == pytest.approx((100, 10), abs=0.15)


def test_gaussian_noise_is_rounded_and_clipped_unless_asked_otherwise():
    unclipped = add_gaussian(GREY, 80, seed=4)
    assert unclipped.min() < 0
    assert_array_equal(corrupt(GREY, sigma=80, seed=4), np.clip(np.rint(unclipped), 0, 255))


def test_only_clustered_impulses_keep_peers():
    def peers(kind):
        white = corrupt(GREY, impulses=0.1, kind=kind) == 255
        return (white[:, 1:] & white[:, :-1]).sum() / white.sum()

    assert peers("salt-and-pepper") < 0.1 < 0.4 < peers("clustered")


def test_random_impulses_take_every_level_and_hot_ones_only_rise():
    assert len(np.unique(corrupt(GREY, impulses=0.5, kind="random"))) == 256
    hot = corrupt(GREY, impulses=0.1, kind="hot")
    assert (hot != 100).sum() == 4000
    assert hot[hot != 100].min() == 132


def test_speckle_has_the_variance_asked_for():
    assert np.var(corrupt(GREY, speckle=0.2) / 100) == pytest.approx(0.2, rel=0.02)


@given(st.sampled_from(IMPULSE_KINDS), st.floats(0, 1), st.integers(0, 2**70), st.integers(1, 5))
def test_noise_is_repeatable_and_stays_under_the_peak(kind, impulses, seed, side):
    image = np.full((3, 4, side), 4000, np.uint16).T
    options = {"sigma": 200, "impulses": impulses, "kind": kind, "peak": 4095, "seed": seed}
    noisy = corrupt(image, **options)
    assert (noisy.dtype, noisy.shape) == (image.dtype, image.shape)
    assert noisy.max() <= 4095
    assert (image == 4000).all()
    assert_array_equal(noisy, corrupt(image.copy(), **options))


@pytest.mark.parametrize(
    "bad",
    [
        {"sigma": -1},
        {"sigma": np.nan},
        {"speckle": np.inf},
        {"impulses": 10},
        {"kind": "salt"},
        {"seed": -1},
        {"peak": 256},
    ],
)
def test_bad_settings_are_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        corrupt(GREY, **bad)
