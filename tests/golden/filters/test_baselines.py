from itertools import product

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

from knnwave.golden.filters import baselines
from knnwave.golden.filters.apply import filter_plane

Y, X = np.indices((16, 16))
IMAGE = 100 + 60 * (X > 5) + 30 * np.cos(2.2 * Y) + np.random.default_rng(0).normal(0, 10, X.shape)

pytestmark = pytest.mark.filterwarnings("ignore:Level value")


def run(name, image=IMAGE, sigma=10, **parameters):
    return filter_plane(name, image, peak=255, sigma=sigma, parameters=parameters)


def shrink_once(image, wavelet, rule="hard", threshold=30):
    coarse, *scales = pywt.wavedec2(image, wavelet, "periodization", 2)
    scales = [[pywt.threshold(band, threshold, rule) for band in bands] for bands in scales]
    return pywt.waverec2([coarse, *scales], wavelet, "periodization")


@pytest.mark.parametrize("sigma", [None, 10])
def test_wiener(sigma):
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(IMAGE, 2, "reflect"), (5, 5))
    mean, variance = windows.mean(axis=(2, 3)), windows.var(axis=(2, 3))
    noise = variance.mean() if sigma is None else sigma**2
    expected = mean + np.maximum(variance - noise, 0) / variance * (IMAGE - mean)
    assert_allclose(run("wiener", sigma=sigma), expected)


@pytest.mark.parametrize(("wavelet", "rule"), [("haar", "hard"), ("sym8", "soft")])
def test_periodic(wavelet, rule):
    ours = run("wavelet-periodic", wavelet=wavelet, levels=2, rule=rule, threshold="auto")
    assert_allclose(ours, shrink_once(IMAGE, wavelet, rule, 10 * np.sqrt(2 * np.log(256))))


@pytest.mark.parametrize("wavelet", ["haar", "sym8"])
def test_packet_takes_the_cheapest_of_all_bases(wavelet):
    tree = pywt.WaveletPacket2D(IMAGE, wavelet, "periodization", maxlevel=2)
    options = [[[band], [band + child for child in "ahvd"]] for band in "hvd"]
    bases = [["aa", "ah", "av", "ad", *h, *v, *d] for h, v, d in product(*options)]
    best = min(
        bases, key=lambda b: round(sum(np.minimum(tree[p].data ** 2, 900).sum() for p in b), 3)
    )
    assert len(best) > min(map(len, bases))
    result = pywt.WaveletPacket2D(None, wavelet, "periodization", maxlevel=2)
    for path in best:
        result[path] = pywt.threshold(tree[path].data, 0 if path == "aa" else 30, "hard")
    assert_allclose(run("wavelet-packet", wavelet=wavelet, levels=2), result.reconstruct())


@pytest.mark.parametrize("wavelet", ["haar", "sym8"])
def test_translation_invariant_is_the_mean_over_shifts(wavelet):
    spun = [
        np.roll(shrink_once(np.roll(IMAGE, (dy, dx), (0, 1)), wavelet), (-dy, -dx), (0, 1))
        for dy, dx in np.ndindex(4, 4)
    ]
    ours = run("wavelet-ti", wavelet=wavelet, levels=2, border="circular")
    assert_allclose(ours, np.mean(spun, axis=0))


@pytest.mark.parametrize("border", ["mirror", "circular"])
def test_tiles_leave_no_seam(monkeypatch, border):
    whole = run("wavelet-ti", wavelet="db2", levels=2, border=border)
    monkeypatch.setattr(baselines, "_TILE", 7)
    assert_allclose(run("wavelet-ti", wavelet="db2", levels=2, border=border), whole)
