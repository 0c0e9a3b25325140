import numpy as np
import pytest


@pytest.mark.parametrize(("pixels_per_clock", "width"), [(1, 24), (2, 25), (4, 27), (8, 32)])
def test_broken_lines_along_each_edge_are_followed(check_detector, case, pixels_per_clock, width):
    build, settings, ports, frame = case(width, 22, vouchers=8, pixels_per_clock=pixels_per_clock)
    rng = np.random.default_rng(width)
    frame[:] = 128
    for line, shade in [(frame[0], 0), (frame[-1], 255), (frame[:, 0], 255), (frame[:, -1], 0)]:
        line[:] = np.where(rng.random(line.shape) < 0.88, shade, 128)
    check_detector(build, settings, ports, frame)
