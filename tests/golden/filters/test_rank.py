from statistics import mean, median

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from knnwave.golden.filters import windows
from knnwave.golden.filters.apply import filter_plane


def run(name, image, **parameters):
    return filter_plane(name, image, peak=255, parameters=parameters)


@pytest.mark.parametrize("size", [3, 5, 7])
def test_median(noisy, slide, size):
    assert_array_equal(run("median", noisy, size=size), slide(median, noisy, size))


def test_strips_join_up_to_scipys_median(monkeypatch):
    monkeypatch.setattr(windows, "_STRIP_SAMPLES", 700)
    image = np.random.default_rng(0).integers(0, 256, (31, 20))
    assert_array_equal(run("median", image), ndimage.median_filter(image, 3, mode="mirror"))


@pytest.mark.parametrize("shape", [(6, 7), (1, 5), (5, 1), (2, 2), (3, 2)])
@pytest.mark.parametrize("size", [3, 5, 9])
def test_a_pixel_is_in_its_own_window_once(shape, size):
    plane = np.arange(np.prod(shape)).reshape(shape)
    copies = windows.map_windows(lambda w: (windows.centre_of(w) == w.T).sum(axis=0), size, plane)
    assert (copies == 1).all()


@pytest.mark.parametrize(
    ("parameters", "weights"),
    [
        ({}, [1] * 6 + [2, 2, 2, 1, 1, 2, 3, 2, 1, 1, 2, 2, 2] + [1] * 6),
        ({"size": 3, "centre": 2}, [1, 1, 1, 1, 2, 1, 1, 1, 1]),
    ],
)
def test_weighted_median(noisy, slide, parameters, weights):
    expected = slide(lambda w: median(np.repeat(w, weights)), noisy, parameters.get("size", 5))
    assert_array_equal(run("weighted-median", noisy, **parameters), expected)


@pytest.mark.parametrize(("size", "k", "inner"), [(3, 3, 5), (3, 2, 3), (5, 4, 9)])
def test_lum(noisy, slide, size, k, inner):
    def literal(samples):
        x, n, rank = samples[len(samples) // 2], len(samples), [None, *sorted(samples)]
        t = (rank[inner] + rank[n - inner + 1]) / 2
        if x < rank[k]:
            return rank[k]
        if x > rank[n - k + 1]:
            return rank[n - k + 1]
        if rank[inner] < x <= t:
            return rank[inner]
        return rank[n - inner + 1] if t < x < rank[n - inner + 1] else x

    parameters = {} if inner == 5 else {"size": size, "k": k, "l": inner}
    assert_array_equal(run("lum", noisy, **parameters), slide(literal, noisy, size))


@pytest.mark.parametrize(("size", "k"), [(3, 5), (3, 1), (5, 12)])
def test_knn(noisy, slide, size, k):
    def literal(samples):
        x = samples.pop(len(samples) // 2)
        return mean(sorted(samples, key=lambda value: abs(value - x))[:k])

    assert_allclose(run("knn", noisy, size=size, k=k), slide(literal, noisy, size))


def test_fir_median(noisy, slide):
    def literal(samples):
        w = np.reshape(samples, (5, 5))
        x, falling, rising = w[2, 2], np.diag(w), np.diag(w[::-1])
        f1 = median([mean(w[:2, 2]), mean(w[3:, 2]), mean(w[2, :2]), mean(w[2, 3:]), x])
        f2 = median([mean(falling[:2]), mean(falling[3:]), mean(rising[:2]), mean(rising[3:]), x])
        return median([f1, f2, x])

    assert_array_equal(run("fir-median", noisy), slide(literal, noisy, 5))


def test_sd_rom(noisy, slide):
    def literal(samples):
        x = samples.pop(4)
        v = [None, *sorted(samples)]
        rom = (v[4] + v[5]) / 2
        rod = [v[i] - x if x <= rom else x - v[9 - i] for i in (1, 2, 3, 4)]
        return rom if any(d > u for d, u in zip(rod, (8, 20, 40, 50), strict=True)) else x

    assert_array_equal(run("sd-rom", noisy), slide(literal, noisy, 3))


def test_acwm(noisy, slide):
    def literal(samples):
        x = samples[4]
        cwm = [median(samples + [x] * 2 * k) for k in range(4)]
        mad = median(abs(value - cwm[0]) for value in samples)
        limits = [0.3 * mad + delta for delta in (40, 25, 10, 5)]
        return cwm[0] if any(abs(y - x) > u for y, u in zip(cwm, limits, strict=True)) else x

    assert_array_equal(run("acwm", noisy), slide(literal, noisy, 3))


def test_mmem(noisy, window):
    expected = np.zeros(noisy.shape)
    for y, x in np.ndindex(noisy.shape):
        for size in (3, 5):
            samples = window(noisy, y, x, size)
            kept = [v for v in samples if v // 4 not in (min(samples) // 4, max(samples) // 4)]
            if kept:
                break
        earlier = ((y - 1, x - 1), (y - 1, x), (y - 1, x + 1), (y, x - 1))
        kept = kept or [expected[i, j] for i, j in earlier if i >= 0 and 0 <= j < noisy.shape[1]]
        estimate = mean(kept) if kept else median(window(noisy, y, x, 3))
        expected[y, x] = int(estimate + 0.5) if abs(estimate - noisy[y, x]) > 30 else noisy[y, x]
    assert_array_equal(run("mmem", noisy), expected)
