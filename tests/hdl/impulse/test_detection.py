import numpy as np
import pytest

from knnwave.golden.model.impulse.detection import find_impulses
from knnwave.hdl.impulse.detection import detection


def assert_equals_model(run_frame, build, settings, ports, frame):
    missing = np.indices(frame.shape).sum(axis=0) % 5 == 0
    got = run_frame(
        detection(build),
        build,
        {"channels": {"pixel": frame, "missing": missing & (build.detector == "mask")}},
        lambda p: [(x.flag, x.extreme, n) for x, n in zip(p.channels, p.peers, strict=True)],
        **ports,
    )
    for c in range(build.channels):
        own = settings.of_channel(build, c)
        found = find_impulses(build, own, frame[..., c], missing[..., c], c)
        assert 0 < found.flags.sum() < found.flags.size
        np.testing.assert_array_equal(got[:, :, c], np.dstack([*vars(found).values()][:3]))


@pytest.mark.parametrize(
    "fields",
    [
        *({"detector": name} for name in ("sd-rom", "acwm", "random", "hot", "mask")),
        {"detector": "hot", "edition": 1},
        {"edition": 1, "vouchers": 2},
        {"layout": "bayer", "vouchers": 2},
        {"layout": "yuv422", "range": "limited", "vouchers": 3, "pixels_per_clock": 2},
        {"schedule": "bit-serial"},
    ],
    ids=str,
)
def test_each_detector_equals_its_model(run_frame, case, fields):
    assert_equals_model(run_frame, *case(**fields))


@pytest.mark.parametrize(("pixels_per_clock", "width"), [(1, 24), (2, 25), (4, 27), (8, 32)])
def test_broken_lines_along_each_edge_are_followed(run_frame, case, pixels_per_clock, width):
    build, settings, ports, frame = case(width, 22, vouchers=8, pixels_per_clock=pixels_per_clock)
    rng = np.random.default_rng(width)
    frame[:] = 128
    for line, shade in [(frame[0], 0), (frame[-1], 255), (frame[:, 0], 255), (frame[:, -1], 0)]:
        line[:] = np.where(rng.random(line.shape) < 0.88, shade, 128)
    assert_equals_model(run_frame, build, settings, ports, frame)
