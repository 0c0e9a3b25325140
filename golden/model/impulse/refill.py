"""A second look at replaced pixels, once every neighbour has a value.

Four predictors work along the row, the column and the two diagonals. Each is tried on the clean
pixels of a 5x5 window, and the one that misses them least predicts the flagged centre.
"""

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.impulse.clean_channels import helped
from knnwave.golden.model.windows import Array, box_sum, map_strips, signed_type, window_views

REACH = 3
TRIAL_SIDE = 5
TIE_BITS = 3
"""Costs within an eighth of each other are a tie, and the two predictions are averaged."""
MISS_HEADROOM_BITS = 2
"""A miss counts for no more than a quarter of full scale."""


def _duel(first: tuple[Array, Array], second: tuple[Array, Array]) -> tuple[Array, Array]:
    """Of two (value, cost) pairs: twice the winner's value, or in a tie their sum; its cost."""
    (a, a_cost), (b, b_cost) = first, second
    a_wins, b_wins = a_cost + (a_cost >> TIE_BITS) < b_cost, b_cost + (b_cost >> TIE_BITS) < a_cost
    return np.where(b_wins, b, a) + np.where(a_wins, a, b), np.minimum(a_cost, b_cost)


def _predict(build: Build, plane: Array, flags: Array, channel: int) -> Array:
    def in_strip(strip: Array, flag_strip: Array) -> tuple[Array]:
        v = window_views(strip.astype(signed_type(build.bits + 7)), 3)
        across, down, twist = v[3] + v[5], v[1] + v[7], v[0] + v[8] - v[2] - v[6]
        clean, inner = ~flag_strip[1:-1, 1:-1], np.s_[2:-2, 2:-2]
        entries = []
        for quadrupled in (2 * across, 2 * down, across + down + twist, across + down - twist):
            miss = (quadrupled >> 2) - v[4]
            size = np.minimum(np.maximum(miss, ~miss), build.full_scale >> MISS_HEADROOM_BITS)
            entries.append((quadrupled[inner], box_sum(size * clean, TRIAL_SIDE)))
        sixteenths, _ = _duel(_duel(*entries[:2]), _duel(*entries[2:]))
        predicted = np.clip((sixteenths + 8) >> 4, 0, build.full_scale)
        return (predicted.astype(plane.dtype),)

    spacing = build.spacing(channel)
    return map_strips(in_strip, [plane, flags], reach=REACH, stride=spacing, repeat_edge=False)[0]


def refill(build: Build, frame: Array, flags: Array) -> Array:
    """`frame` and `flags` are (height, width), or (height, width, channels)."""
    samples, spoilt = np.atleast_3d(frame, flags)
    channels = range(samples.shape[2])
    predicted = np.dstack([_predict(build, samples[..., c], spoilt[..., c], c) for c in channels])
    if build.channels_help:
        return helped(build, samples, spoilt, predicted, ~spoilt)
    return np.where(spoilt, predicted, samples).reshape(frame.shape)
