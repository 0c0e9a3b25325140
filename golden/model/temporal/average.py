"""One step of the recursive average: a Kalman filter for each pixel, in small tables.

Motion adds to the variance p that is left in the average. The new sample then gets the weight
p / (1 + p), and that is also the variance left afterwards: so one age stands for both.
"""

from collections.abc import Sequence

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.memory import History
from knnwave.golden.model.profile.noise import logarithm
from knnwave.golden.model.shrinkage.coarse import bands
from knnwave.golden.model.temporal.motion import MOST_MOTION, MOTION_FRACTION_BITS, Motion, look_up
from knnwave.golden.model.temporal.state import (
    AGE_BITS,
    FACTORS,
    FRACTION_BITS,
    KEPT,
    SPREADS,
    VARIANCE_BITS,
    VARIANCES,
    WEIGHT_BITS,
)
from knnwave.golden.model.windows import Array, signed_type

MOTION_SHIFT = VARIANCE_BITS - MOTION_FRACTION_BITS
LEAST_DOUBTS = (448, 256, 144, 80, 52, 38, 28, 20, 16, 13, 11, 9, 8, 7, 6)
"""The least p, in 64ths, that leaves no more than each age."""
AGES = tuple(
    sum(doubt < least for least in LEAST_DOUBTS)
    for doubt in range(VARIANCES[0] + (MOST_MOTION << MOTION_SHIFT) + 1)
)
"""The new age, for each p."""
AXIS_GAINS = (13, 8, 21)
"""The logarithms of √3, √2 and √6: what R + G + B, R - B and 2G - R - B do to σ."""


def _axes(build: Build, differences: Array) -> list[Array]:
    """The planes whose σ the core knows."""
    if not build.channels_help:
        return list(differences)
    red, green, blue = differences
    return [red + green + blue, red - blue, 2 * green - red - blue]


def _judge_for(build: Build, plane: int, levels: Sequence[int]) -> Motion:
    """A mosaic is one plane, since all its colours move together."""
    logs = (logarithm(np.array(levels)) + AXIS_GAINS[plane] * build.channels_help).tolist()
    # A camera blurs its noise, which then grows with the scale.
    fine, coarse = logs[0] + logs[:2][-1] >> 1, logs[-1]
    stride = build.column_strides[plane] // build.stride
    return Motion(build.bits + FRACTION_BITS + 2, fine, coarse, stride)


def average(
    build: Build,
    noise: Sequence[Sequence[int]],
    oldest: int,
    frame: Array,
    factor: Array | int,
    history: History | None,
) -> tuple[Array, Array, Array]:
    """The averaged frame, what that does to each pixel's factor, and the next state.

    `noise` is σ in sixteenths, by plane and level, before each pixel's `factor`. A state
    is (height, width, 1 + channels): the age, which never exceeds `oldest`, and the averages.
    """
    planes = np.moveaxis(np.atleast_3d(frame), -1, 0)
    word = signed_type(build.bits + FRACTION_BITS + 3)
    state = np.zeros((1 + len(planes), *frame.shape[:2]), word)
    pixels, factors = np.empty_like(np.atleast_3d(frame)), np.empty(frame.shape[:2], np.int16)
    judges = [_judge_for(build, *pair) for pair in enumerate(noise)]
    new_ages = np.minimum(AGES, oldest)
    factor = np.broadcast_to(np.asarray(factor, np.int16), factors.shape)
    for rows in bands(frame.shape):
        ages, averages = state[0, rows], state[1:, rows]
        averages[:] = planes[:, rows].astype(word) << FRACTION_BITS
        if history is not None:
            old, known = np.moveaxis(history.state[rows], -1, 0), history.known[rows]
            differences, spread = averages - old[1:], look_up(SPREADS, old[0]) + factor[rows]
            axes = zip(judges, _axes(build, differences), strict=True)
            settled = old[0] >> AGE_BITS - 1
            moved = sum(judge.judge(axis, spread, known, settled) for judge, axis in axes)
            doubts = look_up(VARIANCES, old[0]) + (moved << MOTION_SHIFT)
            ages[:] = look_up(new_ages, doubts) * known
            kept = np.multiply(look_up(KEPT, ages), differences, dtype=np.int32)
            # Ties go down here and up below, so that the two leave no bias between them.
            averages -= kept + (1 << WEIGHT_BITS - 1) >> WEIGHT_BITS
        pixels[rows] = np.moveaxis(averages + (1 << FRACTION_BITS - 1) >> FRACTION_BITS, 0, -1)
        factors[rows] = look_up(FACTORS, ages)
    return pixels.reshape(frame.shape), factors, np.moveaxis(state, 0, -1)
