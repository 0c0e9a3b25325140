"""Öktem, Egiazarian and Katkovnik's de-noising by locally switching wavelet transforms."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
import pywt
from numpy.typing import NDArray

from knnwave.golden.filters.windows import Plane, mirror
from knnwave.support.errors import InputError
from knnwave.support.progress import Advance, progress_bar

_WAVELETS = ("haar", "sym8")
_BATCH_SAMPLES = 1 << 15  # eight transforms of this many samples stay in the cache
_PENDING_SAMPLES = 1 << 24  # estimates that may wait to be combined; sets the width of a tile


def switching_wavelet(
    plane: Plane,
    *,
    window: int,
    levels: int,
    gamma: float,
    sigma_per_median: float,
    averaging: str,
    epsilon: float,
    step: int,
) -> Plane:
    """Each pixel combines (window / step)² estimates; windows overhang into a mirrored border."""
    if window >> levels == 0 or step > window:
        raise InputError(
            f"a window of {window} allows levels <= {window.bit_length() - 1} and"
            f" step <= {window}, not {levels} and {step}"
        )
    height, width = plane.shape
    overhang = window - step
    tile = max(window, _PENDING_SAMPLES // window**3 * step)
    result = np.empty((height, width))
    offset = plane.mean()  # taken out so that single precision is spent on the detail
    estimate = partial(shrink, levels=levels, factor=gamma * sigma_per_median)
    combine = partial(_combine, averaging=averaging, epsilon=epsilon)
    with progress_bar("switching wavelets", plane.size) as advance:
        for left in range(0, width, tile):
            part = result[:, left : left + tile]
            rows, columns = (
                mirror(start + np.arange(-overhang, -(-count // step) * step + overhang), length)
                for start, count, length in ((0, height, height), (left, part.shape[1], width))
            )
            padded = (plane[np.ix_(rows, columns)] - offset).astype(np.float32)
            _filter_tile(padded, part, window, step, estimate, combine, advance)
    return result + offset


def _filter_tile(
    padded: NDArray,
    result: Plane,
    window: int,
    step: int,
    estimate: Callable[[NDArray], tuple[NDArray, NDArray]],
    combine: Callable[[NDArray, NDArray], NDArray],
    advance: Advance,
) -> None:
    overlap = window // step
    grid = np.lib.stride_tricks.sliding_window_view(padded, (window, window))[::step, ::step]
    cells = grid.shape[1] - overlap + 1  # step x step squares across the result
    batch = max(1, _BATCH_SAMPLES // window**2)
    # A ring over the last rows of windows: [row, cell down, cell across, y, x, window in the row].
    pending = np.zeros((overlap, overlap, overlap, step, step, grid.shape[1]), np.float32)
    trust = np.zeros((overlap, grid.shape[1]), np.float32)

    for row, blocks in enumerate(grid):
        for first in range(0, len(blocks), batch):
            span = slice(first, first + batch)
            estimates, kept = estimate(np.ascontiguousarray(blocks[span]))
            split = estimates.reshape(-1, overlap, step, overlap, step)
            pending[row % overlap, ..., span] = split.transpose(1, 3, 2, 4, 0)
            trust[row % overlap, span] = 1 / kept
        top = (row - overlap + 1) * step
        if top < 0:
            continue
        # No later window reaches the next `step` rows of the result, so they can be combined.
        down = np.arange(overlap)
        slots = (row - down) % overlap
        spans = [slice(overlap - 1 - across, overlap - 1 - across + cells) for across in down]
        estimates = np.concatenate(
            [pending[slots, down, across, :, :, span] for across, span in enumerate(spans)]
        )
        weights = np.concatenate([trust[slots, None, None, span] for span in spans])
        rows = combine(estimates, weights).transpose(0, 2, 1).reshape(step, -1)
        target = result[top : top + step]
        target[:] = rows[: len(target), : target.shape[1]]
        advance(target.size)


def _combine(estimates: NDArray, weights: NDArray, averaging: str, epsilon: float) -> NDArray:
    if averaging == "weighted":
        return (estimates * weights).sum(axis=0) / weights.sum(axis=0)
    mean = estimates.mean(axis=0)
    if averaging == "simple":
        return mean
    deviations = estimates - mean
    squares = np.square(deviations)
    near = squares <= epsilon**2 * squares.mean(axis=0)
    return mean + (deviations * near).sum(axis=0) / np.maximum(near.sum(axis=0), 1)


@cache
def _matrices(side: int) -> NDArray:
    """One level of each periodic transform, as [wavelet, shift]: low-pass rows, then high-pass."""
    plain = [np.vstack(pywt.dwt(np.eye(side), name, "periodization", axis=0)) for name in _WAVELETS]
    return np.array([[matrix, np.roll(matrix, 1, axis=1)] for matrix in plain], np.float32)


def shrink(
    blocks: NDArray, levels: int, factor: float, threshold: NDArray | None = None
) -> tuple[NDArray, NDArray]:
    """Hard-threshold (N, side, side) blocks, each in the transforms that suit it best.

    Returns the estimates, and how many coefficients each one kept. At every level each transform
    is judged under its own threshold, `factor` times its median detail magnitude, but the first
    level's winner sets the threshold that is applied.
    """
    count, side, _ = blocks.shape
    if levels == 0:
        return blocks, np.full(count, side * side)
    half, each = side // 2, np.arange(count)
    matrices = _matrices(side)

    # Candidates are indexed [wavelet, horizontal shift, block, vertical shift].
    # Products stay one block large: BLAS would spread bigger ones over threads, to no gain.
    down = matrices.reshape(2, 1, 2 * side, side) @ blocks
    across = down[:, None] @ matrices.transpose(0, 1, 3, 2)[:, :, None].copy()
    candidates = across.reshape(2, 2, count, 2, side, side)
    squares = np.square(candidates)
    squares[..., :half, :half] = 0
    squares = squares.reshape(2, 2, count, 2, -1)
    limits = np.float32(factor) * _median_magnitude(squares, skip=half * half)
    energy = np.einsum("...i,...i", squares, squares < np.square(limits)[..., None])

    best = energy.transpose(2, 0, 3, 1).reshape(count, 8).argmin(axis=1)
    wavelet, vertical, horizontal = np.unravel_index(best, (2, 2, 2))
    chosen = candidates[wavelet, horizontal, each, vertical]
    if threshold is None:
        threshold = limits[wavelet, horizontal, each, vertical]

    coarse, kept = shrink(chosen[:, :half, :half].copy(), levels - 1, factor, threshold)
    large = np.abs(chosen) >= threshold[:, None, None]
    large[:, :half, :half] = False
    chosen *= large
    chosen[:, :half, :half] = coarse
    estimates = matrices[wavelet, vertical].transpose(0, 2, 1) @ chosen
    return estimates @ matrices[wavelet, horizontal], kept + large.sum(axis=(1, 2))


def _median_magnitude(squares: NDArray, skip: int) -> NDArray:
    """The root of the median square, leaving out the `skip` smallest. Reorders `squares`."""
    upper = (squares.shape[-1] + skip) // 2
    squares.partition(upper)
    return (np.sqrt(squares[..., :upper].max(axis=-1)) + np.sqrt(squares[..., upper])) / 2
