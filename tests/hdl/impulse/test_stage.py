import numpy as np

from knnwave.golden.model.impulse.stage import Stage
from knnwave.golden.model.stage import Passage, Samples
from knnwave.golden.model.tuning.tuner import Tuner
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.stage import hardware_of


def test_its_blocks_in_series_equal_its_model(run_frame, case, unelaborated):
    build, settings, ports, frame = case(self_tuning=False, vouchers=4)
    blocks = Chain(**hardware_of(build)["impulse"].blocks)
    got = run_frame(
        blocks, build, {"channels": {"pixel": frame}}, lambda p: p.channels[0].pixel, **ports
    )
    wanted = Stage(build).process(Samples(frame[..., 0]), Passage(settings, Tuner(build)))
    assert np.count_nonzero(wanted.pixel != frame[..., 0]) > 10
    np.testing.assert_array_equal(got, wanted.pixel)
