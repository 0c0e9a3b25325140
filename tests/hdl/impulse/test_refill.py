import numpy as np
import pytest

from knnwave.golden.model.impulse import refill as model
from knnwave.hdl.impulse.refill import refill


@pytest.mark.parametrize(
    "fields", [{"pixels_per_clock": 2}, {"layout": "yuv422"}, {"layout": "rgb"}], ids=str
)
def test_the_refill_equals_its_model(run_frame, case, fields):
    build, _, _, frame = case(**fields)
    flags = np.random.default_rng(0).random(frame.shape) < 0.4
    fields = {"channels": {"pixel": frame, "flag": flags}}
    got = run_frame(refill(build), build, fields, lambda p: [x.pixel for x in p.channels])
    np.testing.assert_array_equal(got, model.refill(build, frame, flags))
