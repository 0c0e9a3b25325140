import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.stage import Passage, Samples, stage_of
from knnwave.golden.model.tuning.tuner import Tuner
from knnwave.hdl.layouts import settings_const
from knnwave.hdl.profile.stage import Factor


@pytest.mark.parametrize(
    ("changes", "profile"),
    [
        ({"layout": "bayer", "bits": 12, "pixels_per_clock": 4}, (256, 12, 6)),
        ({"layout": "rgb"}, (0, 0, 2000)),
        ({"layout": "yuv422", "bits": 16, "schedule": "bit-serial"}, (9, 0.1, 0.01)),
    ],
    ids=str,
)
def test_the_hardware_equals_the_model(run_frame, changes, profile):
    config = Config.preset(noise_profile=True, profile=profile, max_width=16, **changes)
    build, settings = config.build, Settings.from_config(config, 11, 8)
    frame = np.random.default_rng(0).integers(build.full_scale + 1, size=(8, 11, build.channels))
    frame >>= 2 * np.arange(8)[:, None, None]
    got = run_frame(
        Factor(build),
        build,
        {"channels": {"pixel": frame}},
        lambda pixel: [sample.factor for sample in pixel.channels],
        by_channel=[settings_const(build, settings)] * build.channels,
    )
    model = stage_of("profile", build).process(
        Samples(frame.squeeze()), Passage(settings, Tuner(build))
    )
    assert len(np.unique(got)) > 10
    np.testing.assert_array_equal(got.squeeze(), model.factor)
