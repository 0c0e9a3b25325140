"""The camera preset in floating point, pixel by pixel and on PyWavelets: the noise profile's fit,
the defect detector, and shrinkage that follows the profile."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
import pywt
from numpy.typing import NDArray
from scipy import optimize

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Sigma = Callable[[Floats], Floats]
"""σ at each brightness."""


def profile(black: float, read: float, gain: float) -> Sigma:
    return lambda level: np.sqrt(read**2 + gain * np.maximum(level - black, 0))


def fit_profile(frame: Floats) -> Sigma:
    """For a frame with no detail: least squares, in the logarithm, through every 16x16 tile."""
    rows, columns = (size // 16 for size in frame.shape)
    tiles = frame[: 16 * rows, : 16 * columns].reshape(rows, 16, columns, 16).swapaxes(1, 2)
    level = tiles.mean(axis=(2, 3)).ravel()
    corners = tiles[..., 2:, 2:] - tiles[..., 2:, :-2] - tiles[..., :-2, 2:] + tiles[..., :-2, :-2]
    sigma = corners.std(axis=(2, 3)).ravel() / 2
    found = optimize.least_squares(
        lambda x: np.log(profile(level.min(), *x)(level) / sigma),
        [sigma.min(), 1],
        bounds=(0, np.inf),
    )
    return profile(level.min(), *found.x)


def _is_lone(v: Floats, real: Flags, departures: Floats, threshold: float) -> bool:
    """`v` is the 5x5 window, turned over if need be so that its centre stands high."""
    a, b, c, d = v[1, 1], v[1, 3], v[3, 1], v[3, 3]
    detail = 2 * np.maximum(departures.sum(axis=1), 0).sum()
    detail += abs(a - b - c + d) / 2 + (abs(a - d) + abs(b - c)) / 4
    alike = np.count_nonzero((v[2, 2] - v <= max(detail, threshold))[::2, ::2] & real[::2, ::2])
    return bool(alike <= (detail < threshold + (v[2, 2] - v[::4, ::4].mean()) / 8))


def _is_grouped(v: Floats, real: Flags, threshold: float, crowded: bool) -> bool:
    lowest, _, _, _, ground, *_ = np.sort(np.delete(v[1:4, 1:4], 4))
    excess, spread = v[2, 2] - ground, ground - lowest
    raised = (v >= ground + excess / 4) & real
    plain = raised.sum() - raised[1:4, 1:4].sum() <= 1 and excess > 2 * threshold + 4 * spread
    return bool(plain or (crowded and excess > threshold + spread / 2))


def _is_stuck(v: Floats, clipped: Flags, peers: int, departures: Floats, mosaic: bool) -> bool:
    """`v` is the 5x5 window of a black or white pixel."""
    excess = v[2, 2] - v[::4, ::4].mean()
    inner, outer = np.s_[1::2, 1::2], np.s_[::4, ::4]
    beside_row, beside_column = np.s_[1::2, 2], np.s_[2, 1::2]
    ends, sides = v[::4, 1::2].mean(), v[1::2, ::4].mean()
    greens: list[tuple[tuple[slice | int, slice | int], float]]
    if not mosaic or v[inner].mean() + v[outer].mean() > ends + sides:
        greens = [(inner, v[outer].mean())] * 2
    else:
        greens = [(beside_row, ends), (beside_column, sides)]
    in_line = clipped[2].all() or clipped[:, 2].all()
    least = excess * (1 / 4 if in_line else 3 / 16)
    halos = [v[near].mean() - far >= least for near, far in greens]

    if in_line:
        crossed = clipped.all(axis=0).any() and clipped.all(axis=1).any()
        thin = peers <= 5 and not halos[0 if clipped[2].all() else 1]
        return peers <= 8 and bool(crossed or thin or excess < 0)
    lit = (departures >= least) & ~np.array([clipped[beside_column], clipped[beside_row]])
    halo = any(x and not clipped[near].any() for x, (near, _) in zip(halos, greens, strict=True))
    signs = lit.sum() + halo + (peers > 0) + (clipped[1:4, 1:4].sum() > 1)
    return peers < 4 and bool(excess < 0 or signs < 3)


def find_defects(
    frame: Floats, sigma: Sigma, white: float, *, mosaic: bool, crowded: bool = False
) -> Flags:
    padded, inside = np.pad(frame, 2, "reflect"), np.pad(np.ones(frame.shape, bool), 2)
    flags = np.zeros(frame.shape, bool)
    for y, x in np.ndindex(frame.shape):
        window, real = padded[y : y + 5, x : x + 5], inside[y : y + 5, x : x + 5].copy()
        real[2, 2] = False
        mean = window[::4, ::4].mean()
        threshold, excess = 3 + 3 * float(sigma(mean)), abs(window[2, 2] - mean)
        v = window if window[2, 2] >= mean else -window
        departures = np.array([w[2, 1::2] - w[::4, 1::2].mean(axis=0) for w in (v, v.T)])

        ends = (window <= 0) | (window >= white)
        stuck = ends[2, 2] and excess > threshold
        stuck = stuck and _is_stuck(window, ends, (ends & real).sum(), departures, mosaic)
        grouped = not mosaic and any(_is_grouped(w, real, threshold, crowded) for w in (v, -v))
        flags[y, x] = stuck or grouped or _is_lone(v, real, departures, threshold)
    return flags


def shrink(frame: Floats, sigma: Sigma, steps: Sequence[float], *, mosaic: bool) -> Floats:
    """Two levels of Haar over all shifts, with a staircase of `steps` in σ."""
    stride = 1 + mosaic
    colours = [np.s_[y::stride, x::stride] for y, x in product(range(stride), repeat=2)]
    shape = [stride * (-(-size // stride // 4) * 4 + 8) for size in frame.shape]
    bands = np.empty((2, 4, *shape))
    for colour in colours:
        sizes = zip(bands[0, 0][colour].shape, frame[colour].shape, strict=True)
        padded = np.pad(frame[colour], [(4, whole - own - 4) for whole, own in sizes], "symmetric")
        for level, (mean, details) in enumerate(pywt.swt2(padded, "haar", 2)[::-1]):
            bands[level][(..., *colour)] = mean, *details

    for level, (mean, *details) in enumerate(bands):
        noise = sigma(mean / 2 ** (level + 1))
        for band in details:
            left, right = np.roll(band, 1, axis=1), np.roll(band, -1, axis=1)
            both = mosaic and level == 0
            size = abs(band + (left + right) / 2) if both else abs(band) + abs(left) / 2
            band *= np.mean([size >= step * noise * (noise >= 1) for step in steps], axis=0)

    result = np.empty(shape)
    for colour in colours:
        own = bands[(..., *colour)]
        result[colour] = pywt.iswt2([(mean, tuple(rest)) for mean, *rest in own[::-1]], "haar")
    return result[4 * stride :, 4 * stride :][: frame.shape[0], : frame.shape[1]]
