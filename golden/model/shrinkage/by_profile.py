"""Haar shrinkage for a sensor: σ follows each block's mean, by the noise profile.

A coefficient is judged with its neighbours along the row. In a mosaic they are another colour's,
which has the same edges and other noise.
"""

from dataclasses import replace

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import UNIT_STRENGTH, Settings
from knnwave.golden.model.profile.noise import local_noise
from knnwave.golden.model.shrinkage.factor import block_factors, scaled
from knnwave.golden.model.shrinkage.lines import Sigma
from knnwave.golden.model.shrinkage.thresholds import THRESHOLD_SHIFT, ones_complement, steps_above
from knnwave.golden.model.shrinkage.wavelet import analyse, block_means, synthesise
from knnwave.golden.model.shrinkage.wavelet_plan import Taps, shortfall, wavelet_plan
from knnwave.golden.model.windows import Array, no_probe

_STRIP_ROWS = 64
_DITHER_EIGHTHS = ((1, 5), (7, 3))


def dither(build: Build) -> list[list[int]]:
    """What is added to the vertical sum before it is rounded down, by each colour's row and column.

    Rounding to the nearest would turn an area that averages 0.3 photons black. For the same reason
    this makes up what the shifts before it drop on average.
    """
    plan = wavelet_plan(build)
    dropped = int(sum(map(shortfall, plan.levels)))
    eighth = 1 << plan.sum_fraction_bits - 3
    return [[n * eighth + min(dropped, eighth - 1) for n in row] for row in _DITHER_EIGHTHS]


def _dilated(taps: Taps, stride: int) -> Taps:
    return tuple(np.kron(taps, [1] + [0] * (stride - 1))[: (len(taps) - 1) * stride + 1].tolist())


def _mirrored(size: int, reach: int, stride: int) -> Array:
    """Indices from `reach` strides before the frame to as far after, each colour by itself."""
    places = np.arange(-reach * stride, size + reach * stride)
    colour = places % stride % size
    count = (size - colour + stride - 1) // stride
    folded = places // stride % (2 * count)
    return np.minimum(folded, 2 * count - 1 - folded) * stride + colour


def looks_both_ways(build: Build, level: int) -> bool:
    """Whether half of both neighbours is added, with its sign; or else half of the left one's size.

    The deepest level's right-hand neighbour would need a wider window.
    """
    return build.stride > 1 and level == 0 and build.levels > 1


def _removed(build: Build, level: int, coefficients: Array, sigma: Sigma) -> Array:
    if looks_both_ways(build, level):
        # What wraps round lands on coefficients that lie wholly outside the frame.
        sides = np.roll(coefficients, 1, axis=1) + np.roll(coefficients, -1, axis=1)
        size = ones_complement(coefficients + (sides >> 1))
    else:
        size = ones_complement(coefficients)
        size[:, 1:] += size[:, :-1] >> 1
    return coefficients * steps_above(
        size, [sigma * step >> THRESHOLD_SHIFT for step in build.step_eighths]
    )


def shrink_by_profile(
    build: Build, settings: Settings, frame: Array, factor: Array | None = None
) -> Array:
    plan, stride = wavelet_plan(build), build.stride
    reach, result = plan.reach * stride, np.empty_like(frame)
    levels = [
        replace(level, low=_dilated(level.low, stride), high=_dilated(level.high, stride))
        for level in plan.levels
    ]
    profile = settings.profile.scaled(settings.strength / UNIT_STRENGTH)
    rows, columns = (_mirrored(size, plan.reach, stride) for size in frame.shape)
    columns = np.append(columns, 0)  # for the last block's right-hand neighbour
    phases = np.ix_(np.arange(_STRIP_ROWS) // stride % 2, np.arange(frame.shape[1]) // stride % 2)
    offsets = np.array(dither(build), np.int32)[phases]

    for top in range(0, len(frame), _STRIP_ROWS):
        lines = rows[top : top + _STRIP_ROWS + 2 * reach]
        strip = frame[lines][:, columns].astype(np.int32)
        factors = None if factor is None else factor[lines][:, columns]
        factors = block_factors(factors, plan.reach, stride)
        means = (block_means(strip, level, reach) for level in levels)
        sigmas = [scaled(build, local_noise(build, profile, mean), factors) for mean in means]
        removed = [
            [_removed(build, n, band, sigmas[n]) for band in analyse(strip, level, reach, no_probe)]
            for n, level in enumerate(levels)
        ]
        total = synthesise(levels, removed, reach, no_probe)[:, :-1]
        whole = total + offsets[: len(total)] >> plan.sum_fraction_bits
        pixels = strip[reach:-reach, reach : -reach - 1]
        result[top : top + _STRIP_ROWS] = np.clip(pixels - whole, 0, build.full_scale)
    return result
