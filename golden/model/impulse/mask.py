"""The modified K-NN mask of Egiazarian et al.: its definition, and their Algorithm 1.

Arrays hold the M samples of a window along their first axis, and any number of windows along
the others. `clean` marks the samples that take part.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Flags = NDArray[np.bool_]


class Cycle(NamedTuple):
    """One of the r cycles of Algorithm 1."""

    d: Flags
    """Which samples lie under the trial threshold: (10)."""
    h: Flags
    """Whether at least K flagged samples do."""
    flags: Flags
    """The flags f after the cycle."""


def mask_by_definition(distances: ArrayLike, k: ArrayLike, clean: ArrayLike = True) -> Flags:
    """(9), by sorting: the samples no farther than the K-th nearest, ties included."""
    ranked = np.sort(np.where(clean, distances, np.inf), axis=0)
    index = np.broadcast_to(np.asarray(k, np.intp) - 1, ranked.shape[1:])
    kth = np.take_along_axis(ranked, index[np.newaxis], axis=0)
    return (np.asarray(distances) <= kth) & np.asarray(clean, bool)


def algorithm_1(
    distances: ArrayLike, k: ArrayLike, r: int, clean: ArrayLike = True
) -> Iterator[Cycle]:
    """Steps 2 to 4, as printed. The last cycle's flags are the mask."""
    distances = np.asarray(distances)
    flags = np.broadcast_to(np.asarray(clean, bool), distances.shape)
    threshold = np.full(distances.shape[1:], 2 ** (r - 1), np.int32)
    for s in range(1, r + 1):
        d = distances < threshold
        h = (flags & d).sum(axis=0, dtype=np.uint8) >= k
        step = np.int32(2 ** (r - s) // 2)
        threshold = threshold + np.where(h, -step, step)
        flags = flags & (d | ~h)
        yield Cycle(d, h, flags)
