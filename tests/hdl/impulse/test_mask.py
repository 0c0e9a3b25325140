import numpy as np
import pytest

from knnwave.sim.mask_trace import (
    Windows,
    all_windows,
    check_mask_trace,
    random_windows,
)

each_schedule = pytest.mark.parametrize("schedule", ["bit-serial", "unrolled"])


@each_schedule
@pytest.mark.parametrize(
    ("m", "r", "every_clean_set", "count"), [(4, 3, False, 16384), (4, 1, True, 512)]
)
def test_every_small_window(tmp_path, schedule, m, r, every_clean_set, count):
    windows = all_windows(m, r, every_clean_set=every_clean_set)
    assert len(windows.k) == count
    result = check_mask_trace(m, r, schedule, windows, evidence=tmp_path)
    assert result.passed, result.detail


@each_schedule
@pytest.mark.parametrize(("m", "r"), [(9, 11), (25, 16)])
def test_random_and_tied_windows(tmp_path, schedule, m, r):
    spread, tied = (random_windows(m, r, 30, 5, ties=ties) for ties in (False, True))
    assert max(len(set(window)) for window in tied.distances.T) <= 4
    windows = Windows(*map(np.hstack, zip(spread, tied, strict=True)))
    result = check_mask_trace(m, r, schedule, windows, evidence=tmp_path)
    assert result.passed, result.detail
