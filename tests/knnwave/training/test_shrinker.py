import numpy as np
import pytest
import skimage.data

from knnwave import Config
from knnwave.golden.model.shrinkage.frame import shrink_frame
from knnwave.golden.noise import corrupt
from knnwave.training.shrinker import as_planes, inside, shrunk


@pytest.mark.parametrize("layout", ["grey", "yuv422", "rgb"])
def test_each_probe_is_what_the_integer_model_gives(layout):
    build = Config.preset(layout=layout).build
    frame = corrupt(skimage.data.astronaut()[80:144, 160:288, : build.channels] // 2 + 64, sigma=10)
    probes = np.array([[[8, 12, 9], [6, 11, 14]], [[16, 5, 20], [10, 10, 3]]])
    for (luma, chroma), quick in zip(probes * 16, shrunk(as_planes(frame), probes), strict=True):
        table = [luma.tolist(), chroma.tolist(), chroma.tolist()][: build.channels]
        exact = inside(as_planes(shrink_frame(build, table, frame, 0, 255)))
        assert np.std(quick - exact) < np.std(inside(as_planes(frame)) - exact) / 10
