"""Made-up frames: an ordinary one, and those that stress the arithmetic."""

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.windows import Array


def _in_channels(build: Build, plane: Array) -> Array:
    """A frame of the build's layout. The channels differ, so that a swap shows."""
    plane = np.clip(plane, 0, build.full_scale).astype(np.uint16)
    if build.channels == 1:
        return plane
    return np.dstack([plane, build.full_scale - plane, plane[::-1, ::-1]][: build.channels])


def sample_card(build: Build, width: int, height: int, rng: np.random.Generator) -> Array:
    """Shading, a slanted edge, stripes, a black bar and a highlight."""
    y, x = np.indices((height, width))
    shade = 0.5 + 0.25 * np.sin(x / rng.uniform(5, 20) + y / rng.uniform(5, 20))
    shade += 0.2 * (x * rng.uniform(0.3, 2) > y) - 0.1
    shade += 0.15 * np.sin(x * 1.3) * (y > 0.7 * height)
    shade[: height // 8] = 0
    shade[height // 3 : height // 2, width // 2 : 2 * width // 3] = 1
    return _in_channels(build, np.rint(shade * build.full_scale))


def glints(width: int, height: int, rng: np.random.Generator) -> Array:
    """Clipped points and lines, from 0 to 1, with just enough light beside them to be in doubt."""
    y, x = np.indices((height, width))
    lines = (y % 6 == 2) & (x > width // 2 - 5) | (x % 6 == 2) & (x < width // 2)
    clipped = lines & (y < height // 2) | (rng.random((height, width)) < 0.05)
    beside = np.any([np.roll(clipped, place, (0, 1)) for place in np.ndindex(3, 3)], axis=0)
    light = rng.uniform(0, 0.2, (height, width)) * np.roll(beside, (-1, -1), (0, 1))
    return np.where(clipped, 1, rng.uniform(0.35, 0.45, (height, width)) + light)


def stress_frames(
    build: Build, width: int, height: int, rng: np.random.Generator
) -> dict[str, Array]:
    y, x = np.indices((height, width))
    coin = rng.integers(2, size=(height, width))
    blobs = rng.random((height, width))[y // 3, x // 3] < 0.4
    on_row, on_column = (y == 0) | (y == height - 1), (x == 0) | (x == width - 1)
    next_to_edge = np.minimum(np.minimum(y, height - 1 - y), np.minimum(x, width - 1 - x)) == 1
    grey = 0.5 + 0.2 * rng.random((height, width))
    shades = {
        "black": 0 * x,
        "white": 0 * x + 1,
        **{f"checkerboard {n}": (x // n + y // n) % 2 for n in (1, 2, 3, 4)},
        "stripes across": y // 2 % 2,
        "stripes down": x // 2 % 2,
        "all impulses": coin,
        "any level": rng.random((height, width)),
        "just off black and white": np.abs(coin - 1 / build.full_scale),
        "clusters": np.where(blobs, coin[y // 3, x // 3], grey),
        "border rows": np.where(on_row, coin, grey),
        "border columns": np.where(on_column, coin, grey),
        "next to the border": np.where(next_to_edge, coin, grey),
        "corners": np.where(on_row & on_column, x == 0, grey),
        "glints": glints(width, height, rng),
    }
    return {name: _in_channels(build, np.rint(s * build.full_scale)) for name, s in shades.items()}
