import numpy as np
import pytest

from knnwave.golden.model.impulse.replacement import replace_impulses
from knnwave.hdl.impulse.predictor import CausalPredictor
from knnwave.hdl.impulse.replacement import Replacement
from knnwave.hdl.layouts import flagged_sample
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.window import centred_columns


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"clock_mhz": 40, "pixels_per_clock": 2, "layout": "bayer"},
        {"schedule": "bit-serial", "anchor": "cross-median", "min_clean": 6},
        {"estimator": "median"},
        {"estimator": "lum"},
        {"estimator": "cpi-estimation", "window": 5},
        {"estimator": "cpi-estimation", "layout": "rgb", "min_clean": 5},
    ],
    ids=str,
)
def test_each_estimator_equals_its_model(run_frame, case, fields):
    build, settings, ports, frame = case(**fields)
    flags = np.random.default_rng(0).random(frame.shape) < 0.4
    chain = Chain(
        window=centred_columns(build, flagged_sample(build), build.window // 2),
        replacement=Replacement(build),
        predictor=CausalPredictor(build),
    )
    fields = {"channels": {"pixel": frame, "flag": flags}}
    got = run_frame(chain, build, fields, lambda p: [x.pixel for x in p.channels], **ports)
    np.testing.assert_array_equal(got, replace_impulses(build, settings, frame, flags))
