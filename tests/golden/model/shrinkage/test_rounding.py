import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.model.shrinkage.frame import shrink_frame

KINDS = [{}, {"levels": 1}, {"levels": 3}, {"transform": "dct"}, {"transform": "coif2"}]
KINDS += [{"rule": rule} for rule in ("hard", "soft", "staircase")]


def shift(sigma, **changes):
    """What shrinkage adds to each channel's mean, on a gentle slope."""
    build = Config.preset(**changes).build
    noise = np.random.default_rng(sigma).normal(0, sigma, (96, 256, build.channels))
    frame = np.rint(np.linspace(100, 140, 256)[:, None] + noise).astype(np.int16)
    table = [[16 * sigma] * build.noise_levels] * build.channels
    return (shrink_frame(build, table, frame, 0, 255) - frame).mean((0, 1))


@pytest.mark.parametrize("layout", ["grey", "bayer", "rgb", "yuv422"])
@pytest.mark.parametrize("changes", KINDS, ids=str)
def test_the_brightness_holds(layout, changes):
    for sigma in (2, 10):
        assert np.abs(shift(sigma, layout=layout, **changes)).max() < 0.05


def test_rounding_down_still_adds_what_it_did():
    assert shift(10, layout="yuv422", edition=2).min() > 0.25
