"""Sums the sizes of two diagonal differences over short runs of a line, away from impulses.

The `fine` difference is of a 2x2 block, and the `wide` one of a 3x3 window's corners. Both cancel
shading and upright edges, and white noise of σ gives both a deviation of 2σ.
"""

from dataclasses import dataclass

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.impulse.detection import Detection
from knnwave.golden.model.tuning.cells import cell_totals, cells_in
from knnwave.golden.model.windows import Array, count, map_strips, signed_type, window_views

COLUMNS = (0, 3, 4, 7)
"""The windows that are read in each cell. No two share a corner, so the wide sums spread no more
on a clean run than among impulses; and they fall on every colour of a mosaic."""
FINE_PLACES, WIDE_PLACES = (0, 1, 3, 4), (0, 2, 6, 8)
METER_PLACES = sorted({*FINE_PLACES, *WIDE_PLACES})
GROUP_BITS = 4
"""A group closes with the cell that brings it to 16 usable windows. A flat cell, whose fine
differences are all zero, abandons it: bars, menus and captions say nothing about the noise."""


@dataclass(frozen=True)
class Groups:
    fine: Array
    wide: Array
    lines: Array
    """The line on which each group closed."""
    abandoned: int
    """Groups that had a usable window, and met a flat cell."""


def _differences(build: Build, channel: int, plane: Array, spoilt: Array) -> list[Array]:
    def in_strip(strip: Array, spoilt_strip: Array) -> list[Array]:
        v = window_views(strip.astype(signed_type(build.bits + 2)), 3)
        spoilt_views = window_views(spoilt_strip, 3)
        sizes = [np.abs(v[a] - v[b] - v[c] + v[d]) for a, b, c, d in (FINE_PLACES, WIDE_PLACES)]
        return [*sizes, count([spoilt_views[place] for place in METER_PLACES]) == 0]

    spacing = build.spacing(channel)
    return map_strips(in_strip, [plane, spoilt], reach=1, stride=spacing, repeat_edge=False)


def _spans(usable: Array, flat: Array) -> tuple[Array, int]:
    """The first cell of each group and the one after its last; and how many were abandoned."""
    before = np.concatenate([[0], np.cumsum(usable)])
    ends = np.searchsorted(before, before[:-1] + (1 << GROUP_BITS))
    runs = np.flatnonzero(np.diff(flat, prepend=True, append=True)).reshape(-1, 2)
    spans, abandoned = [], 0
    for start, stop in runs.tolist():
        while start < stop and (end := ends.item(start)) <= stop:
            spans.append((start, end))
            start = end
        abandoned += stop < len(flat) and before.item(stop) > before.item(start)
    return np.array(spans, np.intp).reshape(-1, 2).T, abandoned


def find_groups(build: Build, channel: int, plane: Array, found: Detection) -> Groups:
    spoilt = found.flags | found.extreme  # noise is clipped at black and white
    fine, wide, usable = _differences(build, channel, plane, spoilt)
    flat = cell_totals(fine == 0, COLUMNS) == len(COLUMNS)
    (starts, ends), abandoned = _spans(cell_totals(usable, COLUMNS), flat)

    def summed(sizes: Array) -> Array:
        before = np.concatenate([[0], np.cumsum(cell_totals(sizes * usable, COLUMNS))])
        return np.asarray(before[ends] - before[starts])

    fine, wide = summed(fine), summed(wide)
    # Impulses on a flat area keep its cells from looking flat.
    kept = fine > 0
    lines = (ends[kept] - 1) // cells_in(plane.shape[1])
    return Groups(fine[kept], wide[kept], lines, abandoned)
