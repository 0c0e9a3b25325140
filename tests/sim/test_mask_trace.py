import numpy as np
import pytest

from knnwave.golden.configuration.config import Build
from knnwave.sim.mask_trace import (
    Windows,
    check_mask_trace,
    mask_checks,
    random_windows,
)
from knnwave.sim.mutation.proposition import proposition_as_printed
from knnwave.support.errors import InputError

each_schedule = pytest.mark.parametrize("schedule", ["bit-serial", "unrolled"])


def test_the_checks_of_verify_pass_and_leave_nothing(tmp_path):
    results = mask_checks(Build(), 1, evidence=tmp_path)
    assert [result.passed for result in results] == [True] * 4
    assert not any(tmp_path.iterdir())


@each_schedule
def test_a_mismatch_is_located_and_leaves_a_waveform(tmp_path, schedule):
    windows = Windows(np.array([[0], [2], [3]]), np.ones((3, 1), bool), np.array([2]))
    with proposition_as_printed():
        result = check_mask_trace(3, 2, schedule, windows, evidence=tmp_path)
    cycle = {"bit-serial": 2, "unrolled": 3}[schedule]
    assert not result.passed
    assert result.detail.startswith(
        f"cycle {cycle}, window 0 (distances 0 2 3, K = 2), h of step 2:"
        " the hardware has 0, Algorithm 1 1"
    )
    [waveform] = tmp_path.iterdir()
    assert str(waveform) in result.detail and "flags" in waveform.read_text()


def test_no_windows_is_not_a_pass(tmp_path):
    with pytest.raises(InputError, match="at least one window"):
        check_mask_trace(3, 2, "unrolled", random_windows(3, 2, 0, 1), evidence=tmp_path)
