"""A sensor's hot, weak and stuck pixels, at any level, judged against the local noise.

Optics spread real detail into the adjacent pixels, whatever their colour, and a defect does not
spread. The window is 5x5. Its outer ring holds the centre's own colour at the eight places two
pixels away, and shows what each adjacent pixel should have been.
"""

from functools import reduce
from itertools import product

import numpy as np

from knnwave.golden.configuration.config import NEVER_VOUCHED, STEP_FRACTION_BITS, Build
from knnwave.golden.configuration.settings import (
    NOISE_FRACTION_BITS,
    Settings,
    threshold_sigma_eighths,
)
from knnwave.golden.model.impulse.detection import Detection
from knnwave.golden.model.profile.noise import local_noise
from knnwave.golden.model.shrinkage.thresholds import ones_complement
from knnwave.golden.model.windows import Array, count, map_strips, signed_type

Place = tuple[int, int]

REACH = 2
SIDE = range(-REACH, REACH + 1)
WINDOW = [(y, x) for y, x in product(SIDE, repeat=2) if y or x]
ADJACENT = [(y, x) for y, x in product((-1, 0, 1), repeat=2) if y or x]
OUTER = [place for place in WINDOW if place not in ADJACENT]
OWN_COLOUR = [(2 * y, 2 * x) for y, x in ADJACENT]
NEAREST = [(0, -1), (0, 1), (-1, 0), (1, 0)]
DIAGONAL = [(y, x) for y, x in ADJACENT if y and x]

GROUP = 4
"""The most pixels in a group of defects. With so many `vouchers`, groups go on less evidence."""
THIN = 5
"""The most clipped pixels that one in a white line sees: its four, and a stray."""
CROSSING = 8
"""The stuck pixels that one in a dead line sees, where another dead line crosses it."""
SIGNS = 3
"""The signs of light that make a white pixel a glint. A clipped peer is one; two if it touches."""


class _Window:
    """A strip as seen from each place. `real` is false where the mirror made the sample."""

    def __init__(self, strip: Array, rows: Array, columns: Array) -> None:
        self._strip, self._rows, self._columns = strip, rows[:, 0], columns[0]
        self._shape = len(self._rows) - 2 * REACH, len(self._columns) - 2 * REACH

    def of(self, strip: Array, y: int, x: int) -> Array:
        return strip[REACH + y :, REACH + x :][: self._shape[0], : self._shape[1]]

    def __getitem__(self, place: Place) -> Array:
        return self.of(self._strip, *place)

    def real(self, y: int, x: int) -> Array:
        rows, columns = (
            index[REACH + n :][:size] - index[REACH:-REACH] == n
            for index, n, size in zip((self._rows, self._columns), (y, x), self._shape, strict=True)
        )
        return rows[:, None] & columns


def _departures(v: _Window) -> list[Array]:
    """Twice how far the four nearest pixels stand above their own colour: left, right, up, down."""
    found = [2 * v[0, x] - v[-2, x] - v[2, x] for x in (-1, 1)]
    return found + [2 * v[y, 0] - v[y, -2] - v[y, 2] for y in (-1, 1)]


def _lone(
    v: _Window, bright: Array, departures: list[Array], excess: Array, threshold: Array
) -> Array:
    """Clear of its own colour, by more than the adjacent pixels' detail explains.

    Where that is slight, one other of its colour may be a defect too.
    """
    axes = [departures[n] + departures[n + 1] for n in (0, 2)]
    spread = sum(np.maximum(np.where(bright, axis, ~axis), 0) for axis in axes)
    twist = ones_complement(v[-1, -1] - v[1, -1] - v[-1, 1] + v[1, 1])
    slope = sum(ones_complement(v[-1, x] - v[1, -x]) >> 2 for x in (-1, 1))
    detail = spread + (twist >> 1) + slope
    allowance = np.maximum(detail, threshold)
    bound = v[0, 0] + np.where(bright, ~allowance, allowance)
    alike = count([((v[place] < bound) ^ bright) & v.real(*place) for place in OWN_COLOUR])
    return alike <= (detail - (excess >> 3) < threshold)


def _halos(v: _Window, least: Array, mosaic: bool) -> tuple[Array, Array, Array]:
    """Whether the adjacent greens stand a quarter of `least` above the outer ones: those at the
    diagonals; those above and below; those left and right.

    Along a clipped line, green is the only colour that the window holds both near to it and far.
    The greens are taken to be the brighter half of the chequerboard, so the order does not matter.
    """
    diagonals, corners = (reduce(np.add, [v[n * y, n * x] for y, x in DIAGONAL]) for n in (1, 2))
    diagonal = diagonals - corners >= least
    if not mosaic:
        return diagonal, np.zeros_like(diagonal), np.zeros_like(diagonal)
    ends = reduce(np.add, [v[2 * y, x] for y, x in DIAGONAL])
    sides = reduce(np.add, [v[y, 2 * x] for y, x in DIAGONAL])
    green = diagonals + corners > ends + sides
    return (
        green & diagonal,
        ~green & (2 * (v[-1, 0] + v[1, 0]) - ends >= least),
        ~green & (2 * (v[0, -1] + v[0, 1]) - sides >= least),
    )


def _stuck(
    v: _Window, extreme: Array, departures: list[Array], offset: Array, mosaic: bool
) -> Array:
    """In a small group or a thin line of black or white, from which no light has spread.

    A clipped pixel hides how bright it was, so the signs of light are sought in those that are not.
    """
    clipped = {(y, x): v.of(extreme, y, x) for y, x in product(SIDE, repeat=2)}
    peers = count([clipped[place] & v.real(*place) for place in WINDOW])
    rows = [np.all([clipped[y, x] for x in SIDE], axis=0) for y in SIDE]
    columns = [np.all([clipped[y, x] for y in SIDE], axis=0) for x in SIDE]
    row, column, bright = rows[REACH], columns[REACH], offset >= 0
    least = np.where(row | column, offset, offset - (offset >> 2))
    halos = _halos(v, least, mosaic)

    crossed = np.any(rows, axis=0) & np.any(columns, axis=0)
    streak = bright & ~crossed & ((peers > THIN) | halos[0] | halos[1] & row | halos[2] & column)

    lit = [(x >= least >> 1) & ~clipped[p] for x, p in zip(departures, NEAREST, strict=True)]
    halo = [
        found & ~np.any([clipped[place] for place in places], axis=0)
        for found, places in zip(halos, (DIAGONAL, NEAREST[2:], NEAREST[:2]), strict=True)
    ]
    touches = np.any([clipped[place] for place in ADJACENT], axis=0)
    glint = bright & (count([*lit, np.any(halo, axis=0), touches, peers > 0]) >= SIGNS)
    line, spot = (peers <= CROSSING) & ~streak, (peers < GROUP) & ~glint
    return clipped[0, 0] & np.where(row | column, line, spot)


def _grouped(v: _Window, threshold: Array) -> tuple[Array, Array, Array]:
    """Without a mosaic: whether it is bright; in a group on a plain ground; in any group."""
    ranked = np.sort([v[place] for place in ADJACENT], axis=0)
    bright = v[0, 0] > ranked[4]
    ground = np.where(bright, ranked[4], ranked[3])
    excess = np.where(bright, v[0, 0] - ground, ground - v[0, 0])
    spread = np.where(bright, ground - ranked[0], ranked[7] - ground)
    bound = ground + np.where(bright, excess >> 2, ~(excess >> 2))
    near = [((v[place] < bound) ^ bright) & v.real(*place) for place in OUTER]
    plain = (excess > 2 * threshold + 4 * spread) & (count(near) <= 1)
    return bright, plain, excess > threshold + (spread >> 1)


def find_defects(
    build: Build, settings: Settings, frame: Array, channel: int, *, dark_too: bool
) -> Detection:
    (eighths,), mosaic = threshold_sigma_eighths(build), build.stride > 1

    def in_strip(strip: Array, rows: Array, columns: Array) -> tuple[Array, Array, Array]:
        v = _Window(strip.astype(signed_type(build.bits + 6)), rows, columns)
        extreme = (strip <= settings.low) | (strip >= settings.high)
        mean = reduce(np.add, [v[2 * y, 2 * x] for y, x in DIAGONAL])
        offset = v[0, 0] - (mean >> 2)
        bright = offset >= 0
        excess, departures = np.where(bright, offset, ~offset), _departures(v)
        noise = np.asarray(settings.noise[0])
        if build.noise_profile:
            noise = local_noise(build, settings.profile, mean)
        threshold = settings.thresholds[0] + (
            noise * eighths >> NOISE_FRACTION_BITS + STEP_FRACTION_BITS
        )
        stuck = _stuck(v, extreme, departures, offset, mosaic) & (excess > threshold)
        sure = flags = (_lone(v, bright, departures, excess, threshold) | stuck) & (
            bright | dark_too
        )
        if not mosaic:
            bright, plain, grouped = _grouped(v, threshold)
            sure = sure | plain & (bright | dark_too)
            flags = sure | grouped & (bright | dark_too) & (settings.vouchers >= GROUP)
        return flags, v.of(extreme, 0, 0), np.where(sure, 0, NEVER_VOUCHED).astype(np.uint8)

    # A mosaic is mirrored whole, which keeps its colours in their places.
    spacing = (1, 1) if mosaic else build.spacing(channel)
    indices: tuple[Array, ...] = np.indices(frame.shape, sparse=True)
    places = [
        np.broadcast_to((index // step).astype(np.int32), frame.shape)
        for index, step in zip(indices, spacing, strict=True)
    ]
    return Detection(
        *map_strips(in_strip, [frame, *places], reach=REACH, stride=spacing, repeat_edge=False)
    )


def find(build: Build, settings: Settings, frame: Array, missing: Array, channel: int) -> Detection:
    return find_defects(build, settings, frame, channel, dark_too=True)


def reach(build: Build) -> int:
    return REACH
