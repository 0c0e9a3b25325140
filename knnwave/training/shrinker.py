"""The `video` preset's shrinkage in floating point, for many σ at once.

The integer model takes ten times as long over the same probes. This leaves out the rounding, the
mirror and the unclipping, none of which moves the best σ.
"""

import numpy as np

from knnwave.golden.model.shrinkage.weights import FITTED, Steps
from knnwave.golden.model.windows import Array

RIM = 3
"""Rows, and columns of one colour, that are lost at each side."""
OPPONENT = np.array([[2 / 3, 2 / 3, 2 / 3], [1, 0, -1], [-0.5, 1, -0.5]], np.float32)
"""Luma and the chromas of RGB, in the units that the steps go by."""
_RGB_UNITS = np.array([[37 / 32], [1.25]], np.float32)


def _steps_above(sizes: Array, steps: Steps, units: Array) -> Array:
    """`units` has one figure for each probe, and probes come first in the result."""
    units = units.reshape(-1, 1, 1, 1)
    return np.asarray(sum((sizes < step * units).view(np.uint8) for step in steps), np.float32)


def _split(planes: Array, gap: int) -> list[Array]:
    """Haar's mean and three details, of samples `gap` apart."""
    upper, lower = planes[..., :-gap, :] / 2, planes[..., gap:, :] / 2
    pairs = [(x[..., :-gap], x[..., gap:]) for x in (upper + lower, upper - lower)]
    return [band for left, right in pairs for band in (left + right, left - right)]


def _merge(mean: Array | float, across: Array, down: Array, both: Array, gap: int) -> Array:
    """The inverse of `_split`, as the mean of the four blocks over each sample."""
    summed, differed = (
        (even + odd)[..., gap:] + (even - odd)[..., :-gap]
        for even, odd in [(mean, across), (down, both)]
    )
    return np.asarray((summed + differed)[..., gap:, :] + (summed - differed)[..., :-gap, :]) / 8


def _haar(planes: Array, sigma: Array) -> Array:
    """The context rule, on planes that share their gains. `sigma` is by probe and level."""
    finest, coarser = (
        (FITTED.chroma_finest, FITTED.chroma_coarser)
        if len(planes) > 1
        else (FITTED.finest, FITTED.coarser)
    )
    sigma, again = np.unique(sigma[:, :2] / 8, axis=0, return_inverse=True)
    mean, *first = _split(planes, 1)
    second = _split(mean, 2)[1:]
    parents = [np.abs(band).sum(axis=0) for band in second]
    removed = [
        band / len(coarser) * _steps_above(2 * size + sum(parents), coarser, sigma[:, 1])
        for band, size in zip(second, parents, strict=True)
    ]
    below, removed = _merge(0.0, removed[0], removed[1], removed[2], 2), []
    for band, parent in zip(first, parents, strict=True):
        size = np.abs(band).sum(axis=0)[2:-2]
        context = size[:, 1:-3] + size[:, 2:-2] + size[:, 3:-1] + parent[1:-1, 1:-1]
        share = _steps_above(context, finest, 0.75 * sigma[:, 0] + 0.25 * sigma[:, 1])
        removed.append(band[:, 2:-2, 2:-2] / len(finest) * share)
    kept = planes[:, RIM:-RIM, RIM:-RIM] - _merge(below, removed[0], removed[1], removed[2], 1)
    return np.asarray(kept[again])


def _coarse(planes: Array, luma: Array, chroma: Array) -> None:
    def likeness(rise: Array, luma_steps: Steps, chroma_steps: Steps) -> Array:
        size, found = np.abs(rise), np.empty_like(rise)
        found[:, :1] = _steps_above(size[:, :1], luma_steps, luma / 32)
        together = size[:, 1:2] + size[:, -1:] + size[:, :1] / 4
        found[:, 1:] = _steps_above(together, chroma_steps, chroma / 32)
        return found

    for row in range(1, planes.shape[2]):
        above, here = planes[:, :, row - 1 : row], planes[:, :, row : row + 1]
        rise = here - above
        here[:] = above + rise * np.exp2(-likeness(rise, FITTED.luma_down, FITTED.chroma_down))
    for distance in (4, 8):
        rise = planes[..., distance:] - planes[..., :-distance]
        flow = rise * likeness(rise, FITTED.luma_along, FITTED.chroma_along) / 8
        planes[..., :-distance] += flow
        planes[..., distance:] -= flow


def as_planes(frame: Array) -> Array:
    planes = frame.astype(np.float32)
    return np.ascontiguousarray(
        np.moveaxis(planes @ OPPONENT.T if frame.shape[2] == 3 else planes, -1, 0)
    )


def inside(planes: Array) -> Array:
    """The part that `shrunk` gives."""
    side = RIM * (2 if len(planes) == 2 else 1)
    return planes[:, RIM:-RIM, side:-side]


def shrunk(planes: Array, sigma: Array) -> Array:
    """Grey, 4:2:2 or RGB planes, for each probe. `sigma` is by probe, luma or chroma, and level."""
    sigma = sigma.astype(np.float32) * (_RGB_UNITS if len(planes) == 3 else 1)
    luma, chroma = sigma[:, 0], sigma[:, -1]
    if len(planes) == 1:
        return _haar(planes, luma)
    chroma[:, 1:] = np.maximum(chroma[:, 1:], 3 * np.diff(chroma))
    result = np.empty((len(sigma), *inside(planes).shape), np.float32)
    if len(planes) == 3:
        result[:, :1], result[:, 1:] = _haar(planes[:1], luma), _haar(planes[1:], chroma)
    else:
        result[:, :1] = _haar(planes[:1, :, RIM:-RIM], luma)
        for turn in (0, 1):
            result[:, 1:, :, turn::2] = _haar(planes[1:, :, turn::2], chroma)
    _coarse(result, luma[:, 2], chroma[:, 2])
    return result
