"""Colour's coarse stage: it smooths the blotches that are too large for the transform.

Each pixel moves towards others that differ from it by no more than the noise that is left. Luma
judges by itself, and chroma by every channel, so colour does not cross an edge in brightness. Down
the columns the other pixel is the result above, which reaches far with one line of memory and no
delay. Along the rows they lie on both sides, at each of `DISTANCES` in turn.
"""

from collections.abc import Sequence

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS
from knnwave.golden.model.shrinkage.lines import Sigma
from knnwave.golden.model.shrinkage.opponent import FRACTION_BITS
from knnwave.golden.model.shrinkage.thresholds import ones_complement, steps_above
from knnwave.golden.model.shrinkage.weights import FITTED, Steps, Weights
from knnwave.golden.model.windows import Array

DISTANCES = (4, 8)
"""Even, so that Cb meets Cb in 4:2:2."""
GUIDE_SHIFT = 2
"""A difference in luma counts a quarter as much as one in chroma."""
FLOW_SHIFT = 3
"""Along a row, each step above a difference moves an eighth of it."""
_STEP_FRACTION_BITS = 5
THRESHOLD_SHIFT = NOISE_FRACTION_BITS + _STEP_FRACTION_BITS - FRACTION_BITS

_BAND_PIXELS = 1 << 16


def bands(shape: Sequence[int]) -> list[slice]:
    """Runs of rows that are short enough for their temporaries to stay in cache."""
    rows = max(1, _BAND_PIXELS // shape[1])
    return [slice(top, top + rows) for top in range(0, shape[0], rows)]


def _likeness(differences: Array, thresholds: Sequence[Sequence[Sigma]]) -> Array:
    """How many steps lie above each difference, plane by plane. A lone chroma counts twice."""
    sizes = ones_complement(differences)
    likeness = np.empty_like(differences)
    likeness[0] = steps_above(sizes[0], thresholds[0])
    likeness[1:] = steps_above(sizes[1] + sizes[-1] + (sizes[0] >> GUIDE_SHIFT), thresholds[1])
    return likeness


def smooth(build: Build, planes: Array, noise: Sequence[Sigma], weights: Weights = FITTED) -> None:
    """In place, on luma and one or two chromas with `FRACTION_BITS`. Each kind has its σ: one, or
    one for each pixel. Of two pixels, the later one's counts."""

    def thresholds(place: int | tuple[slice, slice], *by_kind: Steps) -> list[list[Sigma]]:
        sigmas = (sigma[place] if isinstance(sigma, np.ndarray) else sigma for sigma in noise)
        pairs = zip(sigmas, by_kind, strict=True)
        return [[sigma * step >> THRESHOLD_SHIFT for step in steps] for sigma, steps in pairs]

    for row in range(1, planes.shape[1]):
        down = thresholds(row, weights.luma_down, weights.chroma_down)
        rise = planes[:, row] - planes[:, row - 1]
        # Lowered, a rise has the magnitude of an equal fall, and neither is smoothed more.
        lowered = rise - (rise > 0)
        halvings = _likeness(rise if build.rounding == "down" else lowered, down)
        # Rounded away from zero, so that no small difference is carried down for ever.
        step = (lowered >> halvings) + (rise > 0)
        planes[:, row] = planes[:, row - 1] + step

    for rows in bands(planes.shape[1:]):
        band = planes[:, rows]
        for distance in DISTANCES:
            later = rows, slice(distance, None)
            along = thresholds(later, weights.luma_along, weights.chroma_along)
            left, right = band[..., :-distance], band[..., distance:]
            rise = right - left
            flow = rise * _likeness(rise, along) >> FLOW_SHIFT
            left += flow
            right -= flow
