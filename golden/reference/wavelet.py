"""F in floating point: translation-invariant wavelet denoising, on PyWavelets.

Equation numbers are those of Egiazarian, Astola, Atourian and Gevorkian, "Combining the discrete
wavelet transforms and nearest neighbour filters for image restoration".
"""

import math
from collections.abc import Sequence

import numpy as np
import pywt
from numpy.typing import ArrayLike, NDArray

from knnwave.support.errors import InputError, unknown_name

Floats = NDArray[np.float64]

_MEDIAN_OF_HALF_NORMAL = 0.6744897501960817


def shrink(coefficients: Floats, rule: str, thresholds: Sequence[float]) -> Floats:
    """Hard (3), soft (4) or staircase (6) thresholding. Hard and soft take one threshold."""
    magnitude = np.abs(coefficients)
    if rule == "staircase":
        return coefficients * np.mean([magnitude >= step for step in thresholds], axis=0)
    if rule not in ("hard", "soft"):
        raise unknown_name("rule", rule, ["hard", "soft", "staircase"])
    if len(thresholds) != 1:
        raise InputError(f"the {rule} rule takes one threshold, not {len(thresholds)}")
    if rule == "hard":
        return coefficients * (magnitude >= thresholds[0])
    return np.sign(coefficients) * np.maximum(magnitude - thresholds[0], 0)


def universal_threshold(sigma: float, n: int) -> float:
    """Donoho's threshold for `n` samples."""
    return sigma * math.sqrt(2 * math.log(n))


def estimate_sigma(image: ArrayLike) -> float:
    """Donoho's estimate of white noise: the scaled median of the finest diagonal band."""
    _, (_, _, diagonal) = pywt.dwt2(np.asarray(image, np.float64), "db2", mode="symmetric")
    return float(np.median(np.abs(diagonal)) / _MEDIAN_OF_HALF_NORMAL)


def _orthogonal(name: str) -> pywt.Wavelet:
    names = [known for known in pywt.wavelist(kind="discrete") if pywt.Wavelet(known).orthogonal]
    if name not in names:
        raise unknown_name("orthogonal wavelet", name, names)
    return pywt.Wavelet(name)


def ti_denoise(
    image: ArrayLike,
    wavelet: str,
    levels: int,
    rule: str,
    thresholds: Sequence[float],
    border: str = "mirror",
    level_gains: Sequence[float] | None = None,
) -> Floats:
    """The mean, over all shifts of `image`, of its thresholded orthogonal transform.

    `border` is "circular", as in the paper, or "mirror", as a streaming core must have it.
    `level_gains` scales the thresholds of each level, finest first.
    """
    if border not in ("mirror", "circular"):
        raise unknown_name("border", border, ["mirror", "circular"])
    samples = np.asarray(image, np.float64)
    bank = _orthogonal(wavelet)
    period = 2**levels
    reach = (bank.dec_len - 1) * (period - 1)
    # The stationary transform wraps, and wants whole periods; a margin hides both.
    margins = [(reach, reach + -(size + 2 * reach) % period) for size in samples.shape]
    padded = np.pad(samples, margins, "symmetric" if border == "mirror" else "wrap")

    approximation, *details = pywt.swt2(padded, bank, levels, trim_approx=True)
    kept = [
        tuple(shrink(band, rule, [gain * step for step in thresholds]) for band in bands)
        for bands, gain in zip(details, reversed(level_gains or [1.0] * levels), strict=True)
    ]
    restored = pywt.iswt2([approximation, *kept], bank)
    return restored[reach : reach + samples.shape[0], reach : reach + samples.shape[1]]
