"""The integer filters and word lengths of wavelet shrinkage, for the model and the hardware.

Each level's cascade is folded into one low-pass and one high-pass filter, so a coefficient is
rounded once per axis, however deep it lies. Only the part that thresholding removes is
synthesised. Rounding the taps therefore errs by a fraction of the noise, not of the picture,
and a zero threshold returns the input exactly.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pywt
from numpy.typing import NDArray

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.shrinkage.rounding import Rounding, rounding_for
from knnwave.golden.model.shrinkage.thresholds import COEFFICIENT_FRACTION_BITS
from knnwave.golden.model.shrinkage.weights import FITTED, Steps, Weights

Taps = tuple[int, ...]

TAP_FRACTION_BITS = 8
MEAN_FRACTION_BITS = 2
_COLUMN_FRACTION_BITS = 2
_SUM_GUARD_BITS = 3


@dataclass(frozen=True)
class Level:
    """One level. Every shift is to the right and rounds down; a negative one is to the left."""

    low: Taps
    high: Taps
    column_shift: int
    """After the vertical analysis."""
    coefficient_shift: int
    """After the horizontal analysis."""
    row_shift: int
    """After the horizontal synthesis."""
    mean_shift: int
    """After the horizontal low-pass of the low column, for the local mean in quarter levels."""
    heeds_parent: bool
    """The context rule's first level, whose block lies in the middle of the second's."""

    @property
    def bands(self) -> list[tuple[Taps, list[Taps]]]:
        """Each vertical filter, with the horizontal ones that make detail bands from it."""
        return [(self.low, [self.high]), (self.high, [self.low, self.high])]


@dataclass(frozen=True)
class WaveletPlan:
    levels: tuple[Level, ...]
    sum_fraction_bits: int
    """Of the vertical synthesis, which is rounded at the end."""

    @property
    def reach(self) -> int:
        """How far away a sample can lie and still change a pixel."""
        return max(len(taps) for level in self.levels for taps in (level.low, level.high)) - 1


def _cascade(wavelet: pywt.Wavelet, level: int, last: list[float]) -> NDArray[np.float64]:
    taps = np.ones(1)
    for depth, stage in enumerate([wavelet.rec_lo] * (level - 1) + [last]):
        dilated = np.zeros((len(stage) - 1) * 2**depth + 1)
        dilated[:: 2**depth] = stage
        taps = np.convolve(taps, dilated)
    return taps


def _quantised(taps: NDArray[np.float64]) -> Taps:
    """Rounded taps whose sum is the rounded sum, so that a high-pass still ignores brightness."""
    rounded = np.rint(taps).astype(int)
    surplus = rounded.sum() - round(taps.sum())
    worst = np.argsort(np.round((taps - rounded) * np.sign(surplus), 9), kind="stable")
    rounded[worst[: abs(surplus)]] -= np.sign(surplus)
    return tuple(np.trim_zeros(rounded).tolist())


def level_steps(
    build: Build, heeds_parent: bool, planes: int = 1, weights: Weights = FITTED
) -> Steps:
    """A level's thresholds in eighths of σ, for this many planes that share their gains."""
    if build.threshold_rule != "context":
        return build.step_eighths
    if planes > 1:
        return weights.chroma_finest if heeds_parent else weights.chroma_coarser
    return weights.finest if heeds_parent else weights.coarser


@cache
def wavelet_plan(build: Build) -> WaveletPlan:
    wavelet = pywt.Wavelet(build.transform)
    exact = build.transform == "haar"
    numbers = range(1, build.levels + 1)
    # A level's two filters together multiply the orthonormal coefficient by 2^gain.
    gains = [number if exact else 2 * TAP_FRACTION_BITS for number in numbers]
    filters = [
        [
            _quantised(_cascade(wavelet, number, last) * 2 ** (gain / 2))
            for last in (wavelet.rec_lo, wavelet.rec_hi)
        ]
        for number, gain in zip(numbers, gains, strict=True)
    ]
    sum_fraction_bits = _SUM_GUARD_BITS + (sum(filters[-1][0]) - 1).bit_length()
    column_shift = 0 if exact else TAP_FRACTION_BITS - _COLUMN_FRACTION_BITS
    levels = []
    for number, gain, (low, high) in zip(numbers, gains, filters, strict=True):
        heeds_parent = build.threshold_rule == "context" and number == 1 < build.levels
        step_bits = len(level_steps(build, heeds_parent)).bit_length() - 1
        removed_bits = COEFFICIENT_FRACTION_BITS + step_bits
        levels.append(
            Level(
                (0,) * heeds_parent + low,
                (0,) * heeds_parent + high,
                column_shift,
                coefficient_shift=gain - column_shift - COEFFICIENT_FRACTION_BITS,
                # Each level has four times the shifts of the one before to average over.
                row_shift=removed_bits + gain + 2 * number - sum_fraction_bits,
                mean_shift=gain - column_shift + number - MEAN_FRACTION_BITS,
                heeds_parent=heeds_parent,
            )
        )
    return WaveletPlan(tuple(levels), sum_fraction_bits)


def shortfall(level: Level, multiple: int = 1) -> float:
    """What the shift between the two syntheses drops from the sum on average, in its units, if it
    shifts multiples of so much."""
    return sum(level.low) * max(1 - multiple * 2.0**-level.row_shift, 0) / 2


def wavelet_rounding(build: Build, kept: int) -> Rounding:
    """Brightness shows in flat places, where each coefficient counts once for every step."""
    plan = wavelet_plan(build)
    dropped = sum(shortfall(x, len(level_steps(build, x.heeds_parent))) for x in plan.levels)
    return rounding_for(build, plan.sum_fraction_bits, dropped / 2**plan.sum_fraction_bits, kept)


def word_lengths(build: Build) -> dict[str, int]:
    """The signed width that holds each intermediate word, for any frame and any threshold."""
    plan = wavelet_plan(build)
    peaks = dict.fromkeys(["column", "analysis", "coefficient", "synthesis", "row", "sum"], 0)

    def through(peak: int, taps: Taps) -> int:
        return peak * sum(map(abs, taps))

    def shifted(peak: int, shift: int) -> int:
        return (peak >> shift) + 1 if shift > 0 else peak << -shift

    for level in plan.levels:
        steps = len(level_steps(build, level.heeds_parent))
        for vertical, horizontals in level.bands:
            column = shifted(through(build.full_scale, vertical), level.column_shift)
            synthesis = 0
            for horizontal in horizontals:
                analysis = through(column, horizontal)
                coefficient = shifted(analysis, level.coefficient_shift)
                synthesis += through(coefficient * steps, horizontal)
                peaks["analysis"] = max(peaks["analysis"], analysis)
                peaks["coefficient"] = max(peaks["coefficient"], coefficient)
            row = shifted(synthesis, level.row_shift)
            for name, peak in [("column", column), ("synthesis", synthesis), ("row", row)]:
                peaks[name] = max(peaks[name], peak)
            peaks["sum"] += through(row, vertical)
    return {name: peak.bit_length() + 1 for name, peak in peaks.items()}
