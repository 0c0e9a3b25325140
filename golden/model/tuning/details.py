"""What the meter gathers: the sizes of Haar details at three levels, summed over short runs.

A plane is cut into bands of 8 lines, and those into groups of 32 columns; what is left over at the
right is not read. Each line works on one kind of sum, so the hardware has one accumulator, and one
histogram to update. White noise of σ makes any level's sum 25.6 σ.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.windows import Array, signed_type

BAND, GROUP = 8, 32
MIN_WIDTH, MIN_HEIGHT = 64, 48
"""The least frame that is measured. In any layout it has a group of every kind."""
DENSE_WIDTH = 2048
"""In a wider frame, only the even groups are read."""


class Detail(NamedTuple):
    """Square blocks of 2^`level`, less their right half if `across`, their lower half if `down`."""

    level: int
    across: bool
    down: bool


_WAYS = (True, True), (True, False), (False, True)
DETAILS = tuple(Detail(level, *way) for level in (1, 2, 3) for way in _WAYS)
FINE, FLAGS, KINDS = 0, len(DETAILS), len(DETAILS) + 1
"""The kinds of sum are the details, and how many samples of one line were replaced."""
SCHEDULE = ((FLAGS, 1, 2), (), (FINE,), (), (), (), (3, 4, 5), (6, 7, 8))
"""For each line of a band, the kinds whose blocks end on it, taking turns from band to band."""
CHROMAS = -1
"""The plane of RGB that is R - B in the even bands, and G - (R + B)/2 in the odd ones."""
RED_AND_BLUE = {1: 0, 2: 2, FLAGS: 0}
"""There, these kinds read one channel instead. The details among them are then `FINE`."""


class Sums(NamedTuple):
    lines: Array
    """The line of the frame on which each row of `sums` closed."""
    sums: Array


def leading_channel(build: Build) -> int:
    """The one that speaks for the picture: green, Y, or the only one."""
    return int(build.layout == "rgb")


def planes(build: Build) -> list[int]:
    """Those that have histograms: channels, or `CHROMAS`."""
    if build.joint_colour and build.layout == "rgb":
        return [leading_channel(build), CHROMAS]
    return list(range(build.channels))


def is_measurable(width: int, height: int) -> bool:
    return width >= MIN_WIDTH and height >= MIN_HEIGHT


def _rows(build: Build, frame: Array, plane: int, bands: Array, line: int) -> Array:
    """That line of each band, as (band, group, column). Interleaved colours take turns by bands."""
    if plane == CHROMAS:
        red, green, blue = (_rows(build, frame, channel, bands, line) for channel in range(3))
        return np.where(bands[:, None, None] % 2, green - (red + blue >> 1), red - blue)
    down, across = build.spacing(plane)
    groups = frame.shape[1] // (GROUP * across)
    whole = np.atleast_3d(frame)[:, : groups * GROUP * across, plane]
    read = whole.reshape(len(frame), groups, GROUP, across)[
        :, :: 1 + (frame.shape[1] > DENSE_WIDTH)
    ]
    rows = (BAND * bands + line) * down + bands // across % down
    return read[rows, :, :, bands % across].astype(signed_type(build.bits + 8))


def _sizes(rows: list[Array], detail: Detail) -> Array:
    upper, lower = reduce(np.add, rows[: len(rows) // 2]), reduce(np.add, rows[len(rows) // 2 :])
    columns = upper - lower if detail.down else upper + lower
    for _ in range(detail.level - 1):
        columns = columns[..., ::2] + columns[..., 1::2]
    left, right = columns[..., ::2], columns[..., 1::2]
    return np.asarray(np.abs(left - right if detail.across else left + right))


def group_sums(build: Build, plane: int, kind: int, replaced: Array, flags: Array) -> Sums:
    """`replaced` is the frame after impulse removal, before any refill."""
    line, turns = next((line, turns) for line, turns in enumerate(SCHEDULE) if kind in turns)
    if plane == CHROMAS and kind in RED_AND_BLUE:
        source, shape = RED_AND_BLUE[kind], FINE
    else:
        source, shape = plane, kind
    down, across = build.spacing(source)
    bands = np.arange(turns.index(kind), len(replaced) // (BAND * down) + 1, len(turns))
    last_rows = (BAND * bands + line) * down + bands // across % down
    bands = bands[last_rows < len(replaced)]
    if kind == FLAGS:
        sizes = _rows(build, flags, source, bands, line)
    else:
        lines = range(line + 1 - (1 << DETAILS[shape].level), line + 1)
        sizes = _sizes([_rows(build, replaced, source, bands, n) for n in lines], DETAILS[shape])
    return Sums(last_rows[last_rows < len(replaced)], np.einsum("bgn->bg", sizes, dtype=np.int32))
