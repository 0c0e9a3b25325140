"""The noise meter in floating point: exact quantiles and logarithms, and no rounding."""

from collections.abc import Sequence

import numpy as np
import pywt
from numpy.typing import ArrayLike

from knnwave.golden.reference.wavelet import Floats

_RANKS = np.array([[1, 2, 3, 4], [7, 10, 13, 16], [22, 28, 34, 40]]) / 64
_PLACES = [(2, None), (0, 1), (0, 2), (6, 0), (6, 1), (6, 2), (7, 0), (7, 1), (7, 2)]
"""For each detail, the line of a band on which its blocks end, and its turn among three bands."""


def _detail_sums(bands: Sequence[Floats], kind: int, shape: int) -> Floats:
    """Each of `bands` has 8 lines, and the one above them first."""
    (line, turn), level = _PLACES[kind], 1 + shape // 3
    sums = []
    for band in bands if turn is None else bands[turn::3]:
        blocks = band[line + 2 - 2**level : line + 2, : band.shape[1] // 32 * 32]
        down, across, both = pywt.wavedec2(blocks, "haar", level=level)[1]
        details = (both, across, down)[shape % 3] * 2**level
        sums.append(np.abs(details).reshape(-1, 32 >> level).sum(axis=1))
    return np.concatenate(sums).round(6)


def _features(sums: Floats) -> list[float]:
    rough = sums[sums > 0] if sums.any() else np.ones(1)
    quantiles = np.quantile(rough, _RANKS, method="inverted_cdf")
    # Under 8 the scale is linear, as in a floating-point format's subnormal numbers.
    octaves = np.where(quantiles < 8, np.log2(1 + (quantiles + 0.5) / 8), np.log2(quantiles / 4))
    return [4 * float(np.mean(sums == 0)), *octaves.mean(axis=1)]


def _bands(*turns: Floats) -> list[Floats]:
    padded = [np.vstack([plane[:1], plane]) for plane in turns]
    return [padded[n % len(turns)][8 * n : 8 * n + 9] for n in range(len(turns[0]) // 8)]


def _plane(bands: list[Floats], flags: list[Floats], *instead: list[Floats]) -> list[float]:
    sums = [_detail_sums(bands, kind, kind) for kind in range(9)]
    for kind, channel in enumerate(instead, 1):
        sums[kind] = _detail_sums(channel, kind, 0)
    lines = np.array([band[1, : band.shape[1] // 32 * 32] for band in flags[::3]])
    return [x for own in [*sums, lines.reshape(-1, 32).sum(axis=1)] for x in _features(own)]


def statistics(frame: ArrayLike, flags: ArrayLike) -> list[float]:
    """In octaves, of a grey, 4:2:2 or RGB frame that is a whole number of bands tall."""
    pixels, marks = (np.moveaxis(np.atleast_3d(x).astype(float), -1, 0) for x in (frame, flags))
    if len(pixels) == 3:
        red, green, blue = pixels
        chromas = _bands(red - blue, green - (red + blue) // 2)
        second = _plane(chromas, _bands(marks[0]), _bands(red), _bands(blue))
        return _plane(_bands(green), _bands(marks[1])) + second
    found = _plane(_bands(pixels[0]), _bands(marks[0]))
    if len(pixels) == 2:
        found += _plane(*(_bands(x[1, :, ::2], x[1, :, 1::2]) for x in (pixels, marks)))
    return found


def sigmas(layers: Sequence[ArrayLike], bits: int, inputs: Sequence[float]) -> Floats:
    """From a weights file's layers, which are in 64ths, with a bias that counts four times."""
    units = np.array([bits, *inputs])
    for layer in layers:
        units = np.maximum(np.asarray(layer) / 64 @ [4, *units], 0)
    return np.asarray(2**units / 16)
