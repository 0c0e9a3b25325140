"""Slow, literal windows, for holding the filters against their equations."""

import numpy as np
import pytest

from knnwave.golden.noise import corrupt


def _fold(index, length):
    while length > 1 and not 0 <= index < length:
        index = -index if index < 0 else 2 * (length - 1) - index
    return index if length > 1 else 0


def _window(plane, y, x, size):
    def sample(dy, dx):
        sy, sx = np.sign(dy), np.sign(dx)
        for oy, ox in ((dy, dx), (sy, sx), (sx, sy)):
            place = _fold(y + oy, plane.shape[0]), _fold(x + ox, plane.shape[1])
            if place != (y, x):
                break
        return float(plane[place])

    span = range(-(size // 2), size // 2 + 1)
    return [sample(dy, dx) for dy in span for dx in span]


@pytest.fixture(scope="session")
def window():
    return _window


@pytest.fixture(scope="session")
def slide():
    """Apply `function(samples in raster order)` at every pixel."""

    def run(function, plane, size):
        values = [function(_window(plane, y, x, size)) for y, x in np.ndindex(plane.shape)]
        return np.reshape(values, plane.shape)

    return run


@pytest.fixture(params=[(13, 17), (1, 9), (8, 2), (1, 1)], ids=str)
def noisy(request):
    """A ramp with an edge and a flat patch, under mixed noise."""
    y, x = np.indices(request.param)
    image = corrupt((60 + 4 * y + 90 * (x > 8)).astype(np.uint8), sigma=6, seed=1)
    image[6:, :7] = 77
    return corrupt(corrupt(image, impulses=0.1, seed=2), impulses=0.1, kind="random", seed=3)
