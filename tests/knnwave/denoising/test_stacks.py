"""Results must not hang on a picture's units, on a few wild samples, or on one bright page."""

import numpy as np
import pytest
import skimage.data
from hypothesis import given, settings
from hypothesis import strategies as st

from knnwave import InputError, denoise
from knnwave.golden.noise import corrupt

CLEAN = 0.1 + 0.8 * skimage.data.camera()[60:156, 180:276] / 255
NOISY = CLEAN + np.random.default_rng(0).normal(0, 0.03, CLEAN.shape)
SALTED = np.choose(
    np.random.default_rng(1).integers(40, size=CLEAN.shape), [0, 1, NOISY], mode="clip"
)
SALTED = SALTED.clip(0, 1)


def rms(difference):
    return np.sqrt(np.mean(np.square(difference)))


@pytest.mark.parametrize("image", [NOISY, SALTED], ids=["gaussian", "mixed"])
@settings(max_examples=12)
@given(power=st.integers(-30, 30), offset=st.integers(-1000, 1000))
def test_scale_and_offset_change_nothing(image, power, offset):
    scale = 1.7 * 10.0**power
    result = denoise((image + offset) * scale) / scale - offset
    assert rms(result - denoise(image)) < 1e-4
    assert rms(result - CLEAN) < 0.021


def test_sigma_may_be_given_in_any_units():
    assert rms(denoise(NOISY * 1e9, 0.03e9) / 1e9 - denoise(NOISY, 0.03)) < 1e-4


PLACES = {
    "one": (40, 40),
    "corner": (0, 0),
    "pair": (40, slice(40, 42)),
    "column": (slice(None), 30),
    "scattered": (slice(3, None, 7), slice(2, None, 5)),
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("value", [1e6, -9999, -3.4e38, np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("image", [NOISY, SALTED], ids=["gaussian", "mixed"])
def test_wild_and_unknown_samples_take_local_values(image, value, place):
    spoilt = image.astype(np.float32)
    spoilt[PLACES[place]] = value
    result = denoise(spoilt)
    assert rms(result - CLEAN) < 1.1 * rms(denoise(image) - CLEAN)
    assert rms((result - CLEAN)[PLACES[place]]) < 0.08


@pytest.mark.parametrize("values", [[2], [-1], [5, 30, 200, 1e3, 1e4], [1e9, -1e9, np.nan]])
def test_lone_outliers_of_any_size_leave_the_salt_in_sight(values):
    spoilt = SALTED.copy()
    spoilt[20, 10 : 10 + 9 * len(values) : 9] = values
    assert rms(denoise(spoilt) - CLEAN) < 0.021


@pytest.mark.parametrize(
    ("dtype", "sentinel"), [("u4", 2**32 - 1), ("i4", -(2**31)), ("i2", -32768)]
)
def test_a_detectors_gap_keeps_its_sentinel_and_spoils_nothing(dtype, sentinel):
    counts = np.rint(NOISY * 1000 + 100).astype(dtype)
    counts[:, 40:52] = counts[7, 7] = sentinel
    result = denoise(counts)
    assert (result[:, 40:52] == sentinel).all()
    assert rms(np.delete((result - 100.0) / 1000 - CLEAN, np.s_[40:52], 1)) < 0.021


def test_a_large_unknown_area_does_not_pass_for_a_quiet_one():
    spoilt = NOISY.copy()
    spoilt[40:, 30:] = np.nan
    result = denoise(spoilt)
    assert np.isfinite(result).all()
    assert rms((result - CLEAN)[:38]) < 1.1 * rms((denoise(NOISY) - CLEAN)[:38])


def star_field(peak):
    y, x = np.ogrid[-32:32, -32:32]
    stars = peak * 0.5 ** (x**2 + y**2)  # two pixels wide at half its height
    return stars + np.random.default_rng(0).normal(0, 5, stars.shape) * (stars < peak)


@pytest.mark.parametrize("peak", [300, 1e4, 1e8])
def test_a_star_is_neither_salt_nor_wild_and_the_sky_is_still_denoised(peak):
    result = denoise(star_field(peak))
    assert result[32, 32] == pytest.approx(peak, rel=0.05)
    assert result[:20].std() < 2.5


@pytest.mark.parametrize("top", [255, 1023, 4090, 4095, 16383, 65400])
def test_a_star_near_a_power_of_two_is_not_salt(top):
    frame = np.rint(50 + star_field(top - 50)).astype(np.uint16)
    assert denoise(frame)[32, 32] == pytest.approx(top, rel=0.05)


def stack(white, stuck):
    clean = np.rint(np.stack([CLEAN, CLEAN / 8, CLEAN[::-1]]) * 0.8 * white).astype(np.uint16)
    noisy = corrupt(clean, sigma=white / 200, peak=white)
    noisy[:, 5 : 5 + 4 * stuck : 4, 8] = white
    return clean, noisy


@pytest.mark.parametrize("stuck", [2, 20])
@pytest.mark.parametrize("white", [1023, 4095, 3839, 16383])
@pytest.mark.parametrize("given", [False, True])
def test_one_bright_sample_changes_no_page(white, stuck, given):
    clean, noisy = stack(white, stuck)
    usual = denoise(noisy, white=white if given else None)
    noisy[0, 50, 50] = white + 105
    result = denoise(noisy, white=white if given else None)
    assert np.array_equal(result[1:], usual[1:])
    assert np.abs(result.astype(int) - clean).max() < white / 6


def test_many_samples_above_a_given_white_are_an_error():
    with pytest.raises(InputError, match="lie above white = 1023"):
        denoise(stack(4095, 1)[1], white=1023)
