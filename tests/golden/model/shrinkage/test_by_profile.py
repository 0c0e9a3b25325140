import numpy as np
import pytest
import skimage.data

from knnwave import Config
from knnwave.golden import sensor
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.shrinkage.by_profile import shrink_by_profile
from knnwave.golden.reference import camera

SENSOR = (sensor.BLACK, 12, 12)
FRAME = sensor.expose(sensor.mosaic(skimage.data.astronaut()[40:120, 170:260]))[:-1, :-1]


def shrunk(frame, **changes):
    config = Config.preset("camera", **{"bits": 12, "profile": SENSOR} | changes)
    return shrink_by_profile(config.build, Settings.from_config(config, 0, 0), frame)


@pytest.mark.parametrize("layout", ["grey", "bayer"])
def test_it_is_the_float_filter_but_for_a_small_share_of_the_noise(layout):
    exact = camera.shrink(FRAME * 1.0, camera.profile(*SENSOR), (2.5, 4), mosaic=layout == "bayer")
    assert np.std(shrunk(FRAME, layout=layout) - exact) < 0.15 * np.std(FRAME - exact)


@pytest.mark.parametrize("self_tuning", [True, False])
def test_strength_scales_sigma_and_zero_is_off(self_tuning):
    doubled = shrunk(FRAME, profile=(sensor.BLACK, 24, 48))
    assert np.array_equal(shrunk(FRAME, strength=2, self_tuning=self_tuning), doubled)
    assert np.array_equal(shrunk(FRAME, strength=0, self_tuning=self_tuning), FRAME)


@pytest.mark.parametrize("photons", [0.3, 1.25, 1.75, 3.4])
def test_a_dim_area_keeps_its_mean(photons):
    frame = np.random.default_rng(0).poisson(photons, (128, 128)).astype(np.uint8)
    assert shrunk(frame, bits=8, profile=(0, 0, 1)).mean() == pytest.approx(frame.mean(), rel=0.03)
