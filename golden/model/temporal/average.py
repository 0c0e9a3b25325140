"""One step of the recursive average: a Kalman filter for each pixel, in small tables.

Motion adds to the variance p that is left in the average. The new sample then gets the weight
p / (1 + p), and that is also the variance left afterwards: so one age stands for both.
"""

from collections.abc import Sequence

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.memory import History
from knnwave.golden.model.profile.noise import logarithm
from knnwave.golden.model.temporal.motion import MOST_MOTION, MOTION_FRACTION_BITS, look_up, motion
from knnwave.golden.model.temporal.state import (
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


def _motion(
    build: Build, noise: Sequence[Sequence[int]], differences: Array, spread: Array, known: Array
) -> Array:
    """That of all planes together. A mosaic is one plane, since all its colours move together."""
    found = []
    for n, (plane, levels) in enumerate(zip(_axes(build, differences), noise, strict=True)):
        gain = AXIS_GAINS[n] * build.channels_help
        # A camera blurs its noise, which then grows with the scale.
        logs = (logarithm(np.array(levels)) + gain).tolist()
        fine, coarse = logs[0] + logs[:2][-1] >> 1, logs[-1]
        bits, stride = build.bits + FRACTION_BITS + 2, build.column_strides[n] // build.stride
        found.append(motion(plane, bits, spread + fine, spread + coarse, known, stride))
    return np.minimum(sum(found[1:], found[0]), MOST_MOTION)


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
    ages, averages = state[0], state[1:]
    np.left_shift(planes, FRACTION_BITS, out=averages, dtype=word, casting="unsafe")
    if history is not None:
        # A frame that was cut short has only the first lines.
        old, known = np.moveaxis(history.state[: len(frame)], -1, 0), history.known[: len(frame)]
        differences = averages - old[1:]
        spread = look_up(SPREADS, old[0]) + np.asarray(factor, np.int16)
        moved = _motion(build, noise, differences, spread, known)
        doubts = look_up(VARIANCES, old[0]) + (moved << MOTION_SHIFT)
        ages[:] = look_up([min(age, oldest) for age in AGES], doubts) * known
        kept = np.multiply(look_up(KEPT, ages), differences, dtype=np.int32)
        # Ties go down here and up below, so that the two leave no bias between them.
        averages -= kept + (1 << WEIGHT_BITS - 1) >> WEIGHT_BITS
    pixels = np.moveaxis(averages + (1 << FRACTION_BITS - 1) >> FRACTION_BITS, 0, -1)
    pixels = pixels.astype(frame.dtype, "C").reshape(frame.shape)
    return pixels, look_up(FACTORS, ages), np.moveaxis(state, 0, -1)
