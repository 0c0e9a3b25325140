import numpy as np

from knnwave import Config
from knnwave.golden.model.temporal import motion as model
from knnwave.hdl.kit.block import PixelBlock
from knnwave.hdl.kit.node import static
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.position import line_opening
from knnwave.hdl.raster.tail import LineTail
from knnwave.hdl.temporal.motion import evidence, motion

BITS, SIGMA, LOG_SIGMA = 12, 64, 96
FIELDS = {"difference": range(1 - 2**BITS, 2**BITS)}


class Motion(PixelBlock):
    def __init__(self, build):
        super().__init__(build, FIELDS | {"outside": 1}, {"motion": model.MOTION_BITS})

    def build(self, pipe, i):
        sigmas, inside = (static(LOG_SIGMA),) * 2, i.outside.map(lambda x: ~x)
        found = evidence(pipe, i.difference, static(0), sigmas, inside, i.eol, 1)
        eol = pipe.delayed(i.eol, max(row.time for row in found.rows))
        pipe.drop_where(line_opening(pipe, eol, model.LOOK_AHEAD))
        return {"motion": motion(pipe, self.config, found, static(1), eol)}


def test_it_equals_the_model_from_stillness_to_a_cut(run_frame):
    build, (y, x) = Config.preset(temporal=True, max_width=32).build, np.indices((12, 30))
    differences = np.random.default_rng(0).normal(SIGMA * x * y / 120, SIGMA).astype(int)
    blocks = Chain(tail=LineTail(build, FIELDS, model.LOOK_AHEAD), motion=Motion(build))
    got = run_frame(blocks, build, {"difference": differences}, lambda pixel: pixel.motion)
    assert (got.min(), got.max()) == (0, model.MOST_MOTION)
    wanted = model.Motion(BITS, LOG_SIGMA, LOG_SIGMA, 1).judge(differences, 0, x >= 0, 1)
    np.testing.assert_array_equal(got, np.minimum(wanted, model.MOST_MOTION))
