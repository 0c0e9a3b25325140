"""The mean and the ranks of the samples that a mask keeps, along the first axis."""

import numpy as np

from knnwave.golden.model.windows import Array


def masked_mean(samples: Array, mask: Array) -> Array:
    """The mean of the masked samples, with halves rounded up; 0 where there are none."""
    size = mask.sum(axis=0, dtype=np.int32)
    return ((samples * mask).sum(axis=0, dtype=np.int32) + size // 2) // np.maximum(size, 1)


def masked_rank(samples: Array, mask: Array, rank: Array) -> Array:
    """The masked sample of the given rank, counted from 0 for the smallest."""
    ranked = np.sort(np.where(mask, samples, samples.max(initial=0)), axis=0)
    return np.take_along_axis(ranked, np.maximum(rank, 0)[np.newaxis], axis=0)[0]


def masked_median(samples: Array, mask: Array) -> Array:
    size = mask.sum(axis=0)
    lower, upper = (masked_rank(samples, mask, rank) for rank in ((size - 1) // 2, size // 2))
    return (lower + upper + 1) >> 1
