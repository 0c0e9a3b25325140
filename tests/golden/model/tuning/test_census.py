import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.model.core import settled_settings
from knnwave.golden.noise import corrupt


@pytest.mark.parametrize(
    ("impulses", "vouchers"),
    [(0, 1), (0.004, 2), (0.025, 4), (0.08, 5), (0.25, 7), (0.5, 9), (0.9, 9)],
)
def test_denser_impulses_need_more_vouchers(impulses, vouchers):
    frame = corrupt(np.full((256, 256), 128, np.uint8), impulses=impulses)
    assert settled_settings(Config.preset(), frame).vouchers == vouchers
