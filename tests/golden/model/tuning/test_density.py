import numpy as np
import pytest

from knnwave import Config, StreamModel
from knnwave.golden.model.core import settled_settings
from knnwave.golden.noise import corrupt

MEASURED_VOUCHERS = 0x90


@pytest.mark.parametrize(
    ("impulses", "vouchers"),
    [(0, 1), (0.004, 2), (0.025, 4), (0.08, 5), (0.25, 7), (0.5, 9), (0.9, 9)],
)
def test_denser_impulses_need_more_vouchers(impulses, vouchers):
    frame = corrupt(np.full((256, 256), 128, np.uint8), impulses=impulses)
    assert settled_settings(Config.preset(), frame).vouchers == vouchers


def vouchers_after_each(densities):
    model, chosen = StreamModel(Config.preset(sigma=0)), []
    for seed, impulses in enumerate(densities):
        model.filter(corrupt(np.full((384, 512), 128, np.uint8), impulses=impulses, seed=seed))
        chosen.append(model.register_reads()[MEASURED_VOUCHERS])
    return chosen


@pytest.mark.parametrize(("limit", "above"), [(0.00052, 2), (0.0177, 4), (0.035, 5)])
def test_a_steady_scene_at_a_limit_rises_once_and_stays(limit, above):
    chosen = vouchers_after_each([limit] * 12)
    assert chosen == sorted(chosen) and chosen[-1] == above


def test_a_blank_frame_teaches_that_the_impulses_have_gone():
    assert vouchers_after_each([0.08, 0]) == [5, 1]
