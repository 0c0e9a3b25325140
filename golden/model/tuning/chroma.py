"""Measures the two chromas at three scales, after impulse removal.

Each tile of 8x8 chroma samples gives one diagonal Haar detail at each level, from its bottom left
corner. The chromas take turns by bands of tiles, so that the hardware needs one short line memory.
"""

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.quantile import MIN_GROUPS, Histogram
from knnwave.golden.model.windows import Array

TILE, LEVELS, GROUP_TILES = 8, 3, 8

Details = tuple[tuple[int, ...], ...]
"""For each chroma and each level, finest first, the σ of its diagonal detail in sixteenths."""


def dropped_bits(build: Build) -> int:
    """Low bits left out of the sums, at the depths where the scan would take too long."""
    return build.bits - 8 if build.bits < 14 else 0


def chroma_histogram(build: Build) -> Histogram:
    """White noise puts the quantile at 7.5 σ, times the √2 and √6 of R - B and 2G - R - B."""
    first, second = (96, 56) if build.layout == "rgb" else (136, 136)
    drop = dropped_bits(build)
    scales = (first << drop,) * LEVELS + (second << drop,) * LEVELS
    return Histogram(build.bits + 3 - drop, mantissa_bits=3, scales=scales)


def _bands(build: Build, frame: Array, chroma: int) -> Array:
    """That chroma's whole bands, as (band, row, column)."""
    bands = frame[: len(frame) // TILE * TILE].reshape(-1, TILE, *frame.shape[1:])[chroma::2]
    if build.layout == "yuv422":
        return bands[:, :, chroma : frame.shape[1] // 2 * 2 : 2, 1].astype(np.int32)
    red, green, blue = (bands[..., channel].astype(np.int32) for channel in range(3))
    return 2 * green - red - blue if chroma else red - blue


def _group_sums(bands: Array) -> list[Array]:
    """For each level, coarsest first, the sums of the details' sizes, in the finest's units."""
    groups = bands.shape[2] // (TILE * GROUP_TILES)
    whole = bands[..., : groups * TILE * GROUP_TILES]
    tiles = whole.reshape(len(bands), TILE, groups, GROUP_TILES, TILE)
    sums = []
    for level in reversed(range(LEVELS)):
        signs = np.repeat(np.array([1, -1], np.int32), 1 << level)
        corner = tiles[:, -len(signs) :, ..., : len(signs)]
        details = np.einsum("bygtx,y,x->bgt", corner, signs, signs)
        sums.append(np.abs(details).sum(axis=-1).ravel() >> level)
    return sums


def measure_chroma(build: Build, frame: Array) -> tuple[Details | None, bool]:
    """The details' σ, or None if there are too few groups; and whether any group was flat."""
    streams, flat = [], False
    for chroma in range(2):
        sums = _group_sums(_bands(build, frame, chroma))
        flat |= not sums[0].all()
        streams += [level[sums[0] > 0] >> dropped_bits(build) for level in sums]
    if len(streams[0]) < MIN_GROUPS:
        return None, flat
    levels = chroma_histogram(build).quiet_levels(streams)
    return (tuple(levels[LEVELS - 1 :: -1]), tuple(levels[: LEVELS - 1 : -1])), flat
