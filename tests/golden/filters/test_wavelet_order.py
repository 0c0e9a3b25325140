from statistics import median

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

from knnwave.golden.filters.apply import filter_plane
from knnwave.golden.noise import corrupt

Y, X = np.indices((18, 21))
IMAGE = corrupt((60 + 3 * Y + 100 * (X > 9)).astype(np.uint8), sigma=12, impulses=0.05)
BANK = pywt.Wavelet("db5")

pytestmark = pytest.mark.filterwarnings("ignore:Level value")


def there_and_back(plane):
    """Convolve with the decomposition filter, then with the reconstruction filter."""
    plane = np.pad(plane.astype(float), 9, "reflect")
    for axis in (0, 1):
        for taps in (BANK.dec_lo, BANK.rec_lo):
            plane = np.apply_along_axis(np.convolve, axis, plane, taps, "valid") / np.sqrt(2)
    return plane


def noise_gain(scale, band):
    """The energy of one of the band's basis functions after the smoothing."""
    coefficients = pywt.wavedec2(np.zeros((128, 128)), BANK, "periodization", scale)
    coefficients[1][band][64 >> scale, 64 >> scale] = 1
    return np.sum(there_and_back(pywt.waverec2(coefficients, BANK, "periodization")) ** 2)


def literal(smooth, redundancy):
    noise = (np.median(np.abs(pywt.dwt2(IMAGE.astype(float), BANK)[1][2])) / 0.6745) ** 2
    plane = there_and_back(IMAGE) if redundancy else IMAGE.astype(float)
    coarse, *scales = pywt.wavedec2(plane, BANK, level=3)
    fields, noises = {}, {}
    for s, bands in zip((3, 2, 1), scales, strict=True):
        noises[s] = [noise * (noise_gain(s, b) if redundancy else 1) for b in range(3)]
        squares = [np.pad(band**2, 1, "reflect") for band in bands]
        means = np.lib.stride_tricks.sliding_window_view(squares, (3, 3), (1, 2)).mean((3, 4))
        fields[s] = np.maximum(means - np.reshape(noises[s], (3, 1, 1)), 0)
    limit = sum(fields[s].std() * 2.0**-s for s in fields) / sum(2.0**-s for s in fields)
    for s, bands in zip((3, 2, 1), scales, strict=True):
        for band, field, band_noise in zip(bands, fields[s], noises[s], strict=True):
            for _ in range(0 if fields[s].std() >= limit else 3):
                field = smooth(field, band_noise)
            band *= field / (field + band_noise)
    return pywt.waverec2([coarse, *scales], BANK)[:18, :21]


def run(name, **parameters):
    return filter_plane(name, IMAGE, peak=255, parameters={"levels": 3, **parameters})


def test_wraf():
    assert_allclose(filter_plane("wraf", IMAGE, peak=255), there_and_back(IMAGE))


@pytest.mark.parametrize("name", ["wimf", "wicwmf", "wicwmraf"])
def test_as_printed_all_take_plain_medians(slide, name):
    expected = literal(lambda field, _: slide(median, field, 3), redundancy=name == "wicwmraf")
    assert_allclose(run(name), expected)


def test_a_centre_weight(slide):
    def smooth(field, noise):
        return slide(lambda w: median(w if w[4] <= 0.5 * noise else w + [w[4]] * 2), field, 3)

    assert_allclose(run("wicwmf", centre=3, gamma=0.5), literal(smooth, redundancy=False))


def test_wsdromf(slide):
    def detect(samples):
        x, v = samples[4], sorted(samples[:4] + samples[5:])
        rod = [v[i] - x if x <= (v[3] + v[4]) / 2 else x - v[7 - i] for i in range(4)]
        return median(samples) if np.greater(rod, (8, 20, 40, 50)).any() else x

    assert_allclose(run("wsdromf"), literal(lambda field, _: slide(detect, field, 3), True))


@pytest.mark.parametrize(
    ("name", "inner", "parameters"),
    [
        ("wacwmf", "acwm", {}),
        ("wfirmhf", "fir-median", {}),
        ("wmmknnf", "mm-knn", {"size": 3, "a": 2, "median3_above": 1e6, "median5_above": 1e6}),
    ],
)
def test_the_rest_put_a_spatial_filter_on_the_variances(name, inner, parameters):
    def smooth(field, _):
        return filter_plane(inner, field, peak=255, parameters=parameters)

    assert_allclose(run(name), literal(smooth, redundancy=True))
