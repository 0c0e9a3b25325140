"""The context rule in floating point, on orthonormal transforms. Steps are in σ."""

from collections.abc import Sequence

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import ndimage
from scipy.fft import dctn

from knnwave.golden.reference.dct import mean_of_blocks
from knnwave.golden.reference.wavelet import Floats


def share_below(sizes: Floats, steps: Sequence[float], sigma: float) -> Floats:
    """The fraction of the steps that lie above each size."""
    share: Floats = np.mean([sizes < step * sigma for step in steps], axis=0)
    return share


def haar_context(
    planes: ArrayLike, sigmas: Sequence[float], finest: Sequence[float], coarser: Sequence[float]
) -> Floats:
    """Undecimated Haar, a level for each of `sigmas`, on a stack of planes that share gains."""
    samples, period = np.asarray(planes, np.float64), 2 ** len(sigmas)
    margins = [(period, period + -size % period) for size in samples.shape[1:]]
    padded = np.pad(samples, [(0, 0), *margins], "symmetric")
    low, *details = pywt.swt2(padded, "haar", len(sigmas), trim_approx=True)
    sizes = [np.abs(bands).sum(axis=1) for bands in details[::-1]]

    kept = []
    for level, (bands, size) in enumerate(zip(details[::-1], sizes, strict=True)):
        if level == 0 and len(sigmas) > 1:
            parent = np.roll(sizes[1], (1, 1), axis=(1, 2))
            context = ndimage.convolve1d(size, [1, 1, 1], axis=2) + parent
            removed = share_below(context, finest, 0.75 * sigmas[0] + 0.25 * sigmas[1])
        else:
            removed = share_below(2 * size + size.sum(axis=0), coarser, sigmas[level])
        kept.append(tuple(band * (1 - share) for band, share in zip(bands, removed, strict=True)))
    height, width = samples.shape[1:]
    restored: Floats = pywt.iswt2([low, *kept[::-1]], "haar")
    return restored[:, period : period + height, period : period + width]


def dct_context(
    image: ArrayLike, fine: float, coarse: float, steps: Sequence[float], kept: Sequence[int]
) -> Floats:
    """A true 6x6 DCT at every place. `steps` and `kept` are as the model's weights have them."""
    side, padded = 6, np.pad(np.asarray(image, np.float64), 5, "symmetric")
    blocks = dctn(sliding_window_view(padded, (side, side)), axes=(2, 3), norm="ortho")
    # Magnitudes are compared as the adders leave them, with rows of these lengths.
    lengths = np.sqrt([6, 3.25, 4, 6, 3, 3.25]) / 2
    sizes = np.abs(blocks) * np.outer(lengths, lengths)
    sizes[..., 0, 0] = 0
    adjacent = np.eye(side, k=1) + np.eye(side, k=-1)
    adjacent[-1, -2] = 2
    context = 2 * sizes + adjacent @ sizes @ adjacent.T

    step = np.full((side, side), float(steps[3]))
    step[0], step[:, 0] = steps[2], steps[2]
    step[0, 1], step[1, 0], step[1, 1] = steps[0], steps[0], steps[1]
    frequency = np.add.outer(np.arange(side), np.arange(side))
    share = np.select([frequency <= 2, frequency <= 4, frequency <= 6], [1.5, 1, 0.5])
    stays = context >= step * (fine + share * max(coarse - fine, 0))
    stays[..., 0, 0] = True
    details = stays.sum(axis=(2, 3)) - 1
    weights = 2.0 ** np.sum([details <= most for most in kept], axis=0)
    return mean_of_blocks(blocks * stays, weights)


def unclip(image: Floats, knee: float, black: float, white: float) -> Floats:
    """Within `knee` of black or white, distances from the knee grow by half."""
    means = [black, black + knee / 3, black + knee, white - knee, white - knee / 3, white]
    shades = [black, black, black + knee, white - knee, white, white]
    return np.where((image < black) | (image > white), image, np.interp(image, means, shades))
