import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.shrinkage.by_profile import shrink_by_profile
from knnwave.hdl.layouts import settings_const
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.shrinkage.planes import sample_layout
from knnwave.hdl.shrinkage.stage import stage


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"layout": "bayer", "bits": 12, "strength": 1.5},
        {"layout": "bayer", "pixels_per_clock": 2, "levels": 1, "self_tuning": False},
        {"schedule": "bit-serial", "rule": "hard", "steps": 3},
    ],
)
def test_it_equals_the_model(run_frame, changes):
    config = Config.preset("camera", max_width=32, profile=(20, 0.5, 3), **changes)
    build, settings = config.build, Settings.from_config(config, 15, 11)
    level = np.linspace(0, build.full_scale, 15) * np.ones((11, 1))
    frame = (3 * np.random.default_rng(0).poisson(level / 3)).clip(0, build.full_scale)
    wanted = shrink_by_profile(build, settings, frame)
    found = run_frame(
        Chain(**stage(build, sample_layout(build.bits)).blocks),
        build,
        {"channels": {"pixel": frame}},
        lambda x: x.channels[0].pixel,
        by_channel=[settings_const(build, settings)],
    )
    assert np.mean(wanted != frame) > 0.5
    assert np.array_equal(found, wanted)
