import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.model.impulse.predictor import predict
from knnwave.golden.model.windows import planes
from knnwave.hdl.impulse.predictor import CausalPredictor


@pytest.mark.parametrize("pixels_per_clock", [1, 2, 4, 8])
@pytest.mark.parametrize(
    ("layout", "width"), [("grey", 8), ("grey", 21), ("bayer", 19), ("yuv422", 18)]
)
def test_looking_ahead_equals_halving_pixel_by_pixel(run_frame, layout, width, pixels_per_clock):
    build = Config.preset(layout=layout, pixels_per_clock=pixels_per_clock, max_width=32).build
    rng, shape = np.random.default_rng(width), (6, width, build.channels)
    pixels, starved = rng.choice([0, 1, 100, 254, 255], shape), rng.random(shape) < 0.85
    fields = {"channels": {"pixel": pixels}, "starved": starved}
    got = run_frame(
        CausalPredictor(build),
        build,
        fields,
        lambda pixel: [sample.pixel for sample in pixel.channels],
        by_channel=[{"high": 201}] * build.channels,
    )
    for channel in range(build.channels):
        for plane in planes(build.spacing(channel)):
            predict(pixels[..., channel][plane], starved[..., channel][plane], 100)
    np.testing.assert_array_equal(got, pixels)
