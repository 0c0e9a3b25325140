import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.model.shrinkage.factor import scaled
from knnwave.golden.model.shrinkage.frame import shrink_frame


def test_a_factor_is_sixteenths_of_an_octave():
    factors, build = np.arange(-96, 40), Config.preset(bits=16).build
    np.testing.assert_allclose(
        scaled(build, 50000, factors), 50000 * 2 ** (factors / 16), rtol=0.03
    )
    assert scaled(build, 12345, np.array(0)) == 12345


@pytest.mark.parametrize("layout", ["grey", "bayer", "yuv422"])
@pytest.mark.parametrize(
    "changes", [{}, {"rule": "soft"}, {"transform": "dct"}, {"transform": "coif2", "levels": 1}]
)
def test_each_part_of_a_frame_is_filtered_as_with_its_own_sigma(layout, changes):
    build = Config.preset(layout=layout, **changes).build
    frame = np.random.default_rng(1).normal(128, 9, (20, 120, build.channels)).astype(np.uint8)

    def shrunk(sigma, factor=None):
        table = [[sigma] * build.noise_levels] * build.channels
        return shrink_frame(build, table, frame, 0, 255, factor=factor)

    factor = np.zeros(frame.shape, int)
    factor[:, 60:] = -16
    got = shrunk(160, factor)
    np.testing.assert_array_equal(got[:, :24], shrunk(160)[:, :24])
    np.testing.assert_array_equal(got[:, 96:], shrunk(80)[:, 96:])
    assert (shrunk(160) != shrunk(80)).mean() > 0.5
