"""The average over frames in floating point: a Kalman filter for each pixel, which motion feeds.

Carrying the variance with the pixel is as in Maggioni et al., "Efficient Multi-Stage Video
Denoising with Recurrent Spatio-Temporal Fusion".
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.ndimage import correlate1d

from knnwave.golden.reference.wavelet import Floats

LEAST_WEIGHT = 1 / 16
_SETTLED = 0.23
"""The variance under which a pixel has long been still."""
_STARK, _MOST_SCORE, _MOST_SQUARE, _MOST_MOTION = 2**2.5, 3.5, 15.5, 7


class Window(NamedTuple):
    """A mean along `width` samples, `lead` of them to the right, and with a `weight` for each new
    line. It stops at `limit`. Motion is `gain` times what its square has beyond `floor`."""

    width: int
    lead: int
    weight: float
    limit: float
    floor: float
    gain: float

    def mean(self, scores: Floats) -> Floats:
        taps = np.zeros(2 * self.width + 1)
        taps[self.lead + 1 :][: self.width] = 1 / self.width
        means = correlate1d(scores, taps, axis=1, mode="constant")
        means[0] *= 3 if self.weight < 1 / 4 else 1  # a long window's head start
        above = np.zeros(scores.shape[1])
        for row in means:
            above = row[:] = np.clip(above + self.weight * (row - above), -self.limit, self.limit)
        return means

    def motion(self, mean_square: Floats) -> Floats:
        return self.gain * np.maximum(mean_square - self.floor, 0)

    @property
    def samples(self) -> float:
        """As many as would leave as much noise in a plain mean."""
        return self.width * (2 / self.weight - 1)


def _excess(squares: Floats) -> Floats:
    return np.minimum(squares, _MOST_SQUARE) - 1


def motion(scores: Floats, variance: Floats, windows: Mapping[str, Window]) -> Floats:
    """The variance that motion adds, from differences that noise alone would give a σ of 1."""
    clipped = scores.clip(-_MOST_SCORE, _MOST_SCORE)
    squares = {name: windows[name].mean(clipped) ** 2 for name in ("spot", "light", "upright")}
    squares["texture"] = windows["texture"].mean(_excess(scores**2))
    drift = windows["drift"].mean(_excess(squares["spot"] * windows["spot"].samples))
    young, old = (windows[name].motion(drift) for name in ("drift", "settled_drift"))
    total = np.where(variance < _SETTLED, old, young)
    total += sum(windows[name].motion(square) for name, square in squares.items())
    return np.where((np.abs(scores) > _STARK) | (total > _MOST_MOTION), np.inf, total)


def averages(
    frames: Iterable[Floats], sigma: float, windows: Mapping[str, Window]
) -> Iterator[tuple[Floats, Floats]]:
    """For each grey frame, the average so far and the share of the noise's variance left in it."""
    frames = iter(frames)
    average = next(frames).astype(float)
    variance = np.ones(average.shape)
    yield average, variance
    for frame in frames:
        scores = (frame - average) / sigma / np.sqrt(1 + variance)
        doubt = variance + motion(scores, variance, windows)
        variance = np.maximum(1 / (1 + 1 / doubt), LEAST_WEIGHT)
        average = average + variance * (frame - average)
        yield average, variance
