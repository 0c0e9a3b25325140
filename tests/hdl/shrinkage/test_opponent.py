import numpy as np

from knnwave import Config
from knnwave.golden.model.shrinkage.opponent import FRACTION_BITS, from_rgb
from knnwave.hdl.shrinkage.opponent import FromRgb, ToChannels


def test_the_planes_are_the_models_and_lead_back_to_the_same_colours(run_frame):
    build = Config.preset(layout="rgb").build
    frame = np.random.default_rng(0).choice([0, 1, 2, 77, 128, 253, 254, 255], (8, 16, 3))

    def through(block, samples):
        fields = {"channels": {"pixel": samples}}
        return run_frame(block, build, fields, lambda pixel: [x.pixel for x in pixel.channels])

    planes = through(FromRgb(build), frame)
    np.testing.assert_array_equal(planes, np.dstack(from_rgb(build, frame)))
    back = ToChannels(build, build.bits + 1 + FRACTION_BITS)
    np.testing.assert_array_equal(through(back, planes << FRACTION_BITS), frame)
