import numpy as np
import pytest
import skimage.data

from knnwave import Config
from knnwave.golden import sensor
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel

CLEAN = sensor.monochrome(skimage.data.camera()[:256, 128:448])


@pytest.mark.parametrize("layout", ["grey", "bayer"])
@pytest.mark.parametrize("gain", [1, 12, 48])
def test_no_frame_after_a_reset_is_harmed(layout, gain):
    config = Config.preset("camera", bits=12, layout=layout)
    core, settings = CoreModel(config.build), Settings.from_config(config, 320, 256)
    core.process(settings, np.full(CLEAN.shape, sensor.BLACK, np.uint16))
    frames = [sensor.expose(CLEAN, gain, seed=seed) for seed in range(2)]
    first, second = (core.process(settings, frame) for frame in frames)
    assert first.flags.mean() < 0.01 and second.flags.mean() < 0.01
    assert np.std(first.output - CLEAN) < 1.01 * np.std(frames[0] - CLEAN)
    assert np.std(second.output - CLEAN) < 0.7 * np.std(frames[1] - CLEAN)
