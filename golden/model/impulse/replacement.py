"""The second half of G: new values for the flagged pixels."""

from dataclasses import dataclass

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.parts import ESTIMATORS
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.windows import Array, map_strips, planes


@dataclass(frozen=True)
class Windows:
    """The windows of flagged pixels: neighbours in raster order down, windows across."""

    centre: Array
    neighbours: Array
    clean: Array


def cross_places(side: int) -> list[int]:
    """Where the four nearest lie among a window's neighbours."""
    middle = side * side // 2
    return [middle - side, middle - 1, middle, middle + side - 1]


def masked_mean(samples: Array, mask: Array) -> Array:
    """The mean of the masked samples, with halves rounded up; 0 where there are none."""
    size = mask.sum(axis=0, dtype=np.int32)
    return ((samples * mask).sum(axis=0, dtype=np.int32) + size // 2) // np.maximum(size, 1)


def masked_rank(samples: Array, mask: Array, rank: Array) -> Array:
    """The masked sample of the given rank, counted from 0 for the smallest."""
    ranked = np.sort(np.where(mask, samples, samples.max(initial=0)), axis=0)
    return np.take_along_axis(ranked, np.maximum(rank, 0)[np.newaxis], axis=0)[0]


def masked_median(samples: Array, mask: Array) -> Array:
    size = mask.sum(axis=0)
    lower, upper = (masked_rank(samples, mask, rank) for rank in ((size - 1) // 2, size // 2))
    return (lower + upper + 1) >> 1


def replace_impulses(build: Build, settings: Settings, frame: Array, flags: Array) -> Array:
    estimator = ESTIMATORS[build.estimator].load("knnwave.golden.model")
    side, reach = build.window, build.window // 2
    around = [(y, x) for y in range(side) for x in range(side) if (y, x) != (reach, reach)]

    def in_strip(strip: Array, flag_strip: Array) -> tuple[Array, Array]:
        result = strip[reach:-reach, reach:-reach].copy()
        where = rows, columns = np.nonzero(flag_strip[reach:-reach, reach:-reach])
        pitch = strip.shape[1]
        places = np.add.outer([y * pitch + x for y, x in around], rows * pitch + columns)
        clean = ~flag_strip.take(places)
        windows = Windows(
            result[where].astype(np.int32), strip.take(places).astype(np.int32), clean
        )
        result[where] = estimator.estimate(build, settings, windows)
        starved = np.zeros(result.shape, bool)
        starved[where] = clean.sum(axis=0) < build.min_clean
        return result, starved

    result, starved = map_strips(
        in_strip, [frame, flags], reach=reach, stride=build.stride, repeat_edge=False
    )
    for plane in planes(build.stride):
        _predict(result[plane], starved[plane], settings.high >> 1)
    return result


def _predict(plane: Array, starved: Array, mid_grey: int) -> None:
    """Give each starved pixel the mean of the outputs to its left and above it, in place."""
    band = max(1, (1 << 21) // max(1, plane.shape[1]))
    for top in range(0, plane.shape[0], band):
        rows, columns = np.nonzero(starved[top : top + band])
        rows += top
        # Pixels on one anti-diagonal do not depend on each other, so they are done together.
        order = np.argsort(rows + columns, kind="stable")
        for wave in np.split(order, np.flatnonzero(np.diff((rows + columns)[order])) + 1):
            y, x = rows[wave], columns[wave]
            left, above = plane[y, x - 1].astype(np.int32), plane[y - 1, x].astype(np.int32)
            above = np.where(y > 0, above, np.where(x > 0, left, mid_grey))
            plane[y, x] = (np.where(x > 0, left, above) + above + 1) >> 1
