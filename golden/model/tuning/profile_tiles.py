"""What a frame shows of its noise profile: the brightness and the roughness of sample tiles."""

from dataclasses import dataclass

import numpy as np

from knnwave.golden.model.profile.noise import logarithm
from knnwave.golden.model.windows import Array

TILE_BITS = 4
TILE = 1 << TILE_BITS
REACH = 3
"""Rows above a tile that its differences read. The first tile starts below them."""
ACROSS_BITS, DOWN_BITS = 5, 4
"""Of a large frame, evenly spaced tiles are taken: at most 32 across and 16 down."""
UNEVEN_BITS = 6
"""A tile with a row under a quarter as rough as its average holds a caption, edge or star."""
SUM_TO_SIGMA = -34
"""Under Gaussian noise a tile's sum is 289 σ. Adding this to its logarithm gives σ's."""


@dataclass(frozen=True)
class Tiles:
    """The usable ones, in raster order."""

    level: Array
    """The mean, in quarter levels."""
    sigma: Array
    """The logarithm of the σ that would make it so rough."""


def spacing(size: int, most_bits: int) -> int:
    """From one tile that is taken to the next, in tiles."""
    return (size >> TILE_BITS + most_bits) + 1


def find_tiles(frame: Array, high: int) -> Tiles:
    """`frame` has had its impulses replaced. Samples from `high` up are clipped."""
    height, width = frame.shape
    tops = np.arange(0, height - REACH - TILE + 1, TILE * spacing(height, DOWN_BITS))
    lefts = np.arange(0, width - TILE + 1, TILE * spacing(width, ACROSS_BITS))
    rows, columns = np.add.outer(tops, range(REACH + TILE)), np.add.outer(lefts, range(TILE))
    tiles = frame[rows[:, None, :, None], columns[None, :, None, :]].astype(np.int32)
    tiles = tiles.reshape(-1, REACH + TILE, TILE)

    # Two rows hold every colour of a mosaic, so these differences cancel any flat colour, and
    # most of the detail that the colours share.
    pairs = tiles[:, 1:] + tiles[:, :-1]
    down = pairs[:, 2:] - pairs[:, :-2]
    roughness = np.abs(down[..., 1::2] - down[..., ::2]).sum(axis=2)
    level = (pairs[:, 2:].sum(axis=2) >> 3).sum(axis=1) >> TILE_BITS

    # Clipping, and anything drawn over the picture, hide the noise.
    usable = roughness.min(axis=1) > roughness.sum(axis=1) >> UNEVEN_BITS
    usable &= (tiles[:, REACH:] < high).all(axis=(1, 2))
    return Tiles(level[usable], logarithm(roughness[usable].sum(axis=1)) + SUM_TO_SIGMA)
