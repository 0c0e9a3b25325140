from collections import defaultdict
from itertools import product

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose

from knnwave.golden.filters import switching_wavelet
from knnwave.golden.filters.apply import filter_plane

FACTOR = 3 * 1.4826


def estimate(block, levels, threshold=None):
    """Sections 2 and 3 on one window: its estimate, and how many coefficients that keeps."""
    if levels == 0:
        return block, block.size
    candidates = []
    for wavelet, dy, dx in product(("haar", "sym8"), (0, 1), (0, 1)):
        coarse, details = pywt.dwt2(np.roll(block, (-dy, -dx), (0, 1)), wavelet, "periodization")
        d = np.array(details)
        t = FACTOR * np.median(np.abs(d))
        candidates.append((np.sum(d[np.abs(d) < t] ** 2), t, wavelet, (dy, dx), coarse, d))
    _, t, wavelet, shift, coarse, d = min(candidates, key=lambda candidate: candidate[0])
    threshold = t if threshold is None else threshold
    coarse, kept = estimate(coarse, levels - 1, threshold)
    d = d * (np.abs(d) >= threshold)
    restored = pywt.idwt2((coarse, tuple(d)), wavelet, "periodization")
    return np.roll(restored, shift, (0, 1)), kept + np.count_nonzero(d)


def picture(height, width):
    y, x = np.indices((height, width))
    noise = np.random.default_rng(0).normal(0, 10, x.shape)
    return 100 + 70 * (x > width / 2) + 30 * np.sin(y / 3) + noise


def test_the_papers_window_and_levels():
    image = picture(32, 60)
    blocks = np.array([image[:, left : left + 32] for left in range(0, 28, 2)])
    ours, kept = switching_wavelet.shrink(blocks.astype(np.float32), 4, FACTOR)
    for block, result, count in zip(blocks, ours, kept, strict=True):
        expected, expected_count = estimate(block, 4)
        assert_allclose(result, expected, atol=1e-3)
        assert count == expected_count


@pytest.mark.parametrize("averaging", ["simple", "weighted", "epsilon"])
@pytest.mark.parametrize("step", [1, 2, 8])
def test_averaging(monkeypatch, averaging, step):
    monkeypatch.setattr(switching_wavelet, "_PENDING_SAMPLES", 0)  # several tiles
    image, margin = picture(17, 19), 8 - step
    found = defaultdict(list)
    # A mirrored window ties between transforms, so only pixels that none reaches are compared.
    for top, left in product(*(range(0, side - 7, step) for side in image.shape)):
        block, kept = estimate(image[top : top + 8, left : left + 8], 2)
        for y, x in np.ndindex(8, 8):
            found[top + y, left + x].append((block[y, x], 1 / kept))
    parameters = {"window": 8, "levels": 2, "step": step, "averaging": averaging}
    ours = filter_plane("switching-wavelet", image, peak=255, parameters=parameters)
    complete = {place: pairs for place, pairs in found.items() if len(pairs) == (8 // step) ** 2}
    assert (margin, margin) in complete
    for place, pairs in complete.items():
        values, weights = np.transpose(pairs)
        near = values[np.abs(values - values.mean()) <= 2 * values.std()]
        expected = {
            "simple": values.mean(),
            "weighted": np.average(values, weights=weights),
            "epsilon": near.mean(),
        }
        assert ours[place] == pytest.approx(expected[averaging], abs=1e-3)


@pytest.mark.parametrize("step", [2, 16])
def test_a_zero_threshold_gives_the_input_back(step):
    image = picture(9, 37)
    ours = filter_plane("switching-wavelet", image, peak=255, parameters={"gamma": 0, "step": step})
    assert_allclose(ours, image, atol=1e-3)
