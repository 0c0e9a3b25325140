import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.model.shrinkage.clipping import unclip
from knnwave.hdl.shrinkage.clipping import Unclip


@pytest.mark.parametrize(("low", "high", "sigma"), [(0, 255, 400), (16, 235, 2047)])
def test_every_level_moves_as_in_the_model(run_frame, low, high, sigma):
    build, frame = Config.preset().build, np.arange(256).reshape(8, 32)
    got = run_frame(
        Unclip(build),
        build,
        {"channels": {"pixel": frame}},
        lambda pixel: pixel.channels[0].pixel,
        by_channel=[{"low": low, "high": high}],
        noise=[[sigma] * build.noise_levels],
        retune={},
    )
    assert (got != frame).sum() > 50
    np.testing.assert_array_equal(got, unclip(build, sigma, frame, low, high))
