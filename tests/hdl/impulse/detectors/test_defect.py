import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.detection import find_impulses
from knnwave.golden.patterns import glints
from knnwave.hdl.impulse.detection import detection
from knnwave.hdl.layouts import settings_const


def spoilt_frame(build):
    rng, top = np.random.default_rng(3), build.full_scale
    frame = top * rng.normal(0.4, 0.01, (14, 21, build.channels))
    frame[rng.random(frame.shape) < 0.04] += top / 3
    frame[rng.random(frame.shape) < 0.03] /= 4
    frame[4:6, 3:5] += top / 2
    frame[8:11, 6:9] += top * np.outer([0.4, 1, 0.4], [0.4, 1, 0.4])[..., None]
    frame[:2, -2:], frame[:, 14] = top, 0
    if build.layout == "bayer":
        frame = np.vstack([frame, top * glints(21, 30, np.random.default_rng(2))[..., None]])
    return frame.clip(0, top).astype(np.uint16)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "changes"),
    [
        ("camera", {"layout": "bayer", "bits": 12, "profile": (200, 20, 1)}),
        ("camera", {"pixels_per_clock": 2, "sigma": 2, "vouchers": 2}),
        ("tiny", {"detector": "defect", "sigma": 2}),
        ("video", {"detector": "hot", "layout": "yuv422", "sigma": 1}),
    ],
)
def test_it_finds_what_the_model_does(run_frame, preset, changes):
    config = Config.preset(preset, max_width=32, **changes)
    build, frame = config.build, spoilt_frame(config.build)
    settings = Settings.from_config(config, 21, len(frame))
    own = [settings.of_channel(build, n) for n in range(build.channels)]
    found = run_frame(
        detection(build),
        build,
        {"channels": {"pixel": frame}},
        lambda x: [[sample.flag for sample in x.channels], list(x.peers)],
        by_channel=[settings_const(build, each) for each in own],
    )
    for n, each in enumerate(own):
        wanted = find_impulses(build, each, frame[..., n], frame[..., n] < 0, n)
        assert 5 < wanted.flags.sum() < 200
        assert np.array_equal(found[:, :, 0, n], wanted.flags)
        assert np.array_equal(found[:, :, 1, n], wanted.peers)
