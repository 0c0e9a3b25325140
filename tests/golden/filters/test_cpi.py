import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from knnwave.golden.filters.apply import filter_plane


def identify(image, block):
    """Split while the spread is too wide, then flag each block's minority, twice over."""
    flags, background = np.zeros(image.shape, bool), np.zeros(image.shape)

    def visit(rows, columns):
        area = slice(rows[0], rows[-1]), slice(columns[0], columns[-1])
        if np.ptp(image[area]) <= 96:
            return
        if len(rows) > 2:
            visit(rows[: len(rows) // 2 + 1], columns), visit(rows[len(rows) // 2 :], columns)
        elif len(columns) > 2:
            half = len(columns) // 2
            visit(rows, columns[: half + 1]), visit(rows, columns[half:])
        else:
            left = image[area].ravel().tolist()
            for _ in range(2):
                if max(left) - min(left) > 96:
                    cut = (max(left) + min(left)) / 2
                    left = max([v for v in left if v <= cut], [v for v in left if v > cut], key=len)
            flags[area], background[area] = ~np.isin(image[area], left), np.mean(left)

    counts = [max(1, side // block) for side in image.shape]
    visit(*([i * s // n for i in range(n + 1)] for s, n in zip(image.shape, counts, strict=True)))
    return flags, background


@pytest.mark.parametrize("block", [3, 8])
def test_cpi_median(noisy, slide, block):
    expected = np.where(identify(noisy, block)[0], slide(np.median, noisy, 5), noisy)
    ours = filter_plane("cpi-median", noisy, peak=255, parameters={"block": block})
    assert_array_equal(ours, expected)


@pytest.mark.parametrize("reading", ["average", "subtraction", "equation-10"])
@pytest.mark.parametrize("side", [3, 5])
def test_cpi_estimation(noisy, window, reading, side):
    noisy[:3, :3] = 255  # in the larger image, a 3x3 window with no clean pixel
    flags, background = identify(noisy, 8)
    expected = noisy.astype(float)
    for y, x in zip(*np.nonzero(flags), strict=True):
        samples, marks = window(noisy, y, x, side), window(flags, y, x, side)
        g, s, dc = float(noisy[y, x]), sum(marks), sum(samples) / side
        if s == side**2:
            expected[y, x] = background[y, x]
        elif reading == "average":
            expected[y, x] = np.mean(
                [v for v, mark in zip(samples, marks, strict=True) if not mark]
            )
        else:
            clean_dc = (dc - s / side * g) / (1 - s / side**2)  # (9)
            epsilon = g - clean_dc / side  # (8)
            restored_dc = dc - epsilon / side  # (7), from which the paper derives (10)
            expected[y, x] = g - epsilon if reading == "subtraction" else restored_dc / side
    parameters = {"reading": reading, "size": side}
    ours = filter_plane("cpi-estimation", noisy, peak=255, parameters=parameters)
    assert_allclose(ours, expected, atol=1e-9)
