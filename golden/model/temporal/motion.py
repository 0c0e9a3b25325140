"""How much a plane has moved at each pixel, from its differences from the average.

Each difference is first put in units of its own σ, by logarithms, which leaves a few bits whatever
the depth. Windows then add up those scores. A window is a box along the row and a recursion
down the column, so it costs one word of line memory and waits for no later line.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from knnwave.golden.configuration.profile import OCTAVE
from knnwave.golden.model.profile.noise import logarithm
from knnwave.golden.model.windows import Array

LOOK_AHEAD = 8
"""No window reaches more pixels to the right."""

GRADE_BITS, GRADE_SHIFT = 5, 1
LEAST_RATIO = -3 * OCTAVE // 2
"""A difference is graded in eighths of an octave, from 0.35 σ. At 5.7 σ it is motion by itself."""
_SIZES = [
    2 ** (LEAST_RATIO / OCTAVE + (2 * grade + 0.5) / OCTAVE) for grade in range(1 << GRADE_BITS)
]
SHIFTS = tuple(min(round(2 * size), 7) for size in _SIZES)
"""A grade's size, in halves of σ."""
NOISE_ENERGY = 2


def _energy(square: float) -> int:
    """In halves of σ², less that of noise, so that all scores are 0 on average."""
    return min(round(NOISE_ENERGY * square), 31) - NOISE_ENERGY


ENERGIES = tuple(_energy(size**2) for size in _SIZES)

MOTION_BITS, MOTION_FRACTION_BITS = 7, 4
"""Motion is a variance, in units of σ². The most that its word holds drops the history."""
MOST_MOTION = (1 << MOTION_BITS) - 1
STEP_BITS = 5
"""A window's sum is judged by so many leading bits of its size."""


@dataclass(frozen=True)
class Window:
    width: int
    lead: int
    """Samples by which it reaches to the right."""
    decay: int
    """Each line, the sum loses one part in 2^`decay`."""
    bits: int
    """Of the sum's size. It saturates there, and so soon forgets an object above."""
    floor: float
    gain: float
    """Motion is `gain` times what the window's mean square has beyond `floor`."""
    signed: bool
    """Whether it squares the mean of signed scores, or takes the mean of squared ones."""

    def reach(self, stride: int) -> int:
        """`lead` in pixels."""
        return min(self.lead * stride, LOOK_AHEAD)

    @property
    def head_start(self) -> bool:
        """Whether the first line counts three times, so that a long window leaves no band there."""
        return self.decay > 2

    @property
    def mean_squares(self) -> Array:
        """For each step of the sum's size, in units of σ²."""
        sums = (np.arange(1 << STEP_BITS) + 0.5) * 2.0 ** (self.bits - STEP_BITS - self.decay)
        return (sums / (2 * self.width)) ** (1 + self.signed)

    @cached_property
    def motions(self) -> tuple[int, ...]:
        motions = self.gain * (self.mean_squares - self.floor) * 2**MOTION_FRACTION_BITS
        return tuple(np.rint(motions).clip(0, MOST_MOTION).astype(int).tolist())


SPOT = Window(3, 1, 1, 5, 1.0, 6, signed=True)
"""A small object, or an edge."""
TEXTURE = Window(16, 8, 2, 8, 0.3, 7, signed=False)
"""Changed detail, whose differences cancel in a mean."""
LIGHT = Window(16, 8, 3, 7, 0.015, 20, signed=True)
"""A faint change over a wide area: exposure, flicker, a fade."""
UPRIGHT = Window(1, 0, 2, 5, 2.0, 4, signed=True)
"""The sliver that an upright edge uncovers as it creeps sideways."""
WINDOWS = (SPOT, TEXTURE, LIGHT, UPRIGHT)

DRIFT = Window(16, 0, 4, 9, 0.07, 6.5, signed=False)
"""Faint detail that moves, as in a pan. It takes the squares of `SPOT`, in which such detail
stands further out of the noise than in single samples."""
SETTLED_DRIFT = replace(DRIFT, floor=0.28, gain=5)
"""The same for a pixel that has long been still, which a false alarm would cost more. A pan never
lets a pixel grow so old."""
DRIFT_MOTIONS = DRIFT.motions + SETTLED_DRIFT.motions
_SPOT_SAMPLES = SPOT.width * (2 ** (SPOT.decay + 1) - 1)
"""As many as would leave as much noise in a plain mean."""
SPOT_ENERGIES = tuple(_energy(square * _SPOT_SAMPLES) for square in SPOT.mean_squares)


def look_up(table: Sequence[int] | Array, index: Array) -> Array:
    """An index beyond either end gives the entry there."""
    return np.asarray(table, np.int16).take(index, mode="clip")


@lru_cache(maxsize=4)
def _logarithms(bits: int) -> Array:
    """A difference of 0 lies under every grade, even if σ is 0, as in a grey picture's chroma."""
    sizes = np.arange(1 << bits)
    return np.where(sizes, logarithm(sizes) - LEAST_RATIO, -256).astype(np.int16)


def _summed(window: Window, scores: Array, stride: int) -> Array:
    """Nothing lies outside the frame."""
    (height, width), span = scores.shape, (window.width - 1) * stride
    sums = np.zeros((height, width + span), scores.dtype)
    sums[:, span - window.reach(stride) :][:, :width] = scores
    if window.width == 3:
        return sums[:, :width] + sums[:, stride:-stride] + sums[:, -width:]
    while sums.shape[1] > width:
        sums, stride = sums[:, stride:] + sums[:, :-stride], 2 * stride
    return sums


class _Columns:
    """Recurs down some windows' sums along the rows."""

    def __init__(self, *windows: Window) -> None:
        self._windows = windows
        self._above: Array | None = None

    def steps(self, *rows: Array) -> dict[Window, Array]:
        """The sizes' leading bits. Sums are symmetric about -1/2, so a size needs no carry."""
        windows, sums = self._windows, np.stack(rows, axis=1)
        decay, top = np.array([[x.decay, 1 << x.bits] for x in windows], np.int16).T[..., None]
        half, least, most = 1 << decay - 1, -top, top - 1
        if self._above is None:
            sums[0, [x.head_start for x in windows]] *= 3
            self._above = np.zeros_like(sums[0])
        for row in sums:
            row += self._above - (self._above + half >> decay)
            self._above = np.minimum(np.maximum(row, least, out=row), most, out=row)
        return {
            window: np.maximum(own, ~own if window.signed else 0) >> window.bits - STEP_BITS
            for window, own in zip(windows, sums.swapaxes(0, 1), strict=True)
        }


class Motion:
    """Judges one plane of one frame, a band of lines at a time from the top.

    Differences are sixteenths of a level, with sizes of `bits`. `fine` and `coarse` are the
    logarithms of their σ, and of the white σ that would be as large in a window's mean. A sample's
    like ones lie `stride` apart along the row.
    """

    def __init__(self, bits: int, fine: int, coarse: int, stride: int) -> None:
        self._logarithms, self._sigmas, self._stride = _logarithms(bits), (fine, coarse), stride
        self._columns, self._drifts = _Columns(*WINDOWS), _Columns(DRIFT)

    def judge(self, differences: Array, spread: Array, known: Array, settled: Array) -> Array:
        """Each pixel adds its `spread` to the logarithms of σ, and is `settled` or not."""
        logs = self._logarithms.take(np.abs(differences)) - spread
        # Grade 0 of these tables is for all that lie under the least.
        fine, coarse = ((logs - sigma >> GRADE_SHIFT) + 1 for sigma in self._sigmas)
        energies = look_up((-NOISE_ENERGY, *ENERGIES), fine) * known
        shifts = look_up((0, *SHIFTS), coarse) * known * (1 - 2 * (differences < 0).view(np.int8))

        scores = {True: (shifts, self._stride), False: (energies, 1)}
        steps = self._columns.steps(*(_summed(x, *scores[x.signed]) for x in WINDOWS))
        drift = self._drifts.steps(_summed(DRIFT, look_up(SPOT_ENERGIES, steps[SPOT]), 1))[DRIFT]
        total = look_up(DRIFT_MOTIONS, drift + (settled << STEP_BITS))
        total += (fine > len(ENERGIES)) * np.int16(MOST_MOTION)
        for window, step in steps.items():
            total += look_up(window.motions, step)
        return total
