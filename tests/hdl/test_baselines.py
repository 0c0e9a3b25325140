"""The baselines must be right, or their cost proves nothing."""

import numpy as np
import pytest

from knnwave.golden.model.impulse.mask import mask_by_definition
from knnwave.hdl.baselines import Median3x3, SortingMask


@pytest.mark.parametrize(("m", "r"), [(2, 2), (5, 3), (8, 8), (9, 4), (24, 8)])
def test_sorting_mask_is_the_definition(run, m, r):
    rng = np.random.default_rng(m)
    count = 4 * m + 20
    distances = rng.integers(0, 2**r, (m, count))
    distances[:, ::3] = rng.choice([0, 1, 2**r - 1], distances[:, ::3].shape)  # ties, and filler
    clean = rng.random((m, count)) < 0.7
    clean[0] = clean[:, :m] = True
    k = rng.integers(1, clean.sum(axis=0) + 1)
    k[:m] = np.arange(1, m + 1)
    payloads = [
        {"distances": d.tolist(), "clean": c.astype(int).tolist(), "k": int(rank)}
        for d, c, rank in zip(distances.T, clean.T, k, strict=True)
    ]
    wanted = (1 << np.arange(m)) @ mask_by_definition(distances, k, clean)
    assert run(SortingMask(m, r), payloads) == wanted.tolist()


def test_median_is_numpys(run):
    # A comparator network that is right on every input of zeros and ones is right on all.
    binary = (np.arange(512)[:, np.newaxis] >> np.arange(9) & 1) * 255
    windows = np.vstack([binary, np.random.default_rng(1).integers(0, 256, (100, 9))])
    results = run(Median3x3(8), [{"window": w.tolist()} for w in windows])
    assert results == np.median(windows, axis=1).tolist()
