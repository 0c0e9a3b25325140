"""The level of the quiet parts of a picture, from a histogram of group sums.

Detail only adds to a sum, so a low quantile stands for the noise. A caption that is cleaner than
the picture forms a cluster of its own with a gap above it, and the search starts again there.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from knnwave.golden.model.windows import Array

QUANTILE_BITS = 4
"""The level is the sum that a sixteenth of the groups lie under."""
MIN_GROUPS = 8
GAP_BITS = 6
"""A gap holds at most 1/64 of the groups, and has at most half of them under it."""
GAP_BINS, GAP_MARGIN = 8, 2
"""Each run of eight bins is tried as a gap, but for its last two, while the hardware decides."""
LOUD_OCTAVES = 5
"""The top octaves, from a σ of 1/40 of full scale, hold no gap: a cluster there is noise."""
SCALE_BITS = 6


@dataclass(frozen=True)
class Histogram:
    """Bins are small floating-point numbers. Larger sums than `sum_bits` go in the last."""

    sum_bits: int
    mantissa_bits: int
    scales: tuple[int, ...]
    """Each stream's level is the lower edge of its quantile's bin, times this / 2^`SCALE_BITS`."""

    @property
    def octaves(self) -> int:
        """Rows of bins. The first two are one unit wide, and each later one twice the last."""
        return self.sum_bits - self.mantissa_bits + 1

    @property
    def edges(self) -> list[int]:
        row = 1 << self.mantissa_bits
        later = [row + n << octave for octave in range(self.octaves - 1) for n in range(row)]
        return [*range(row), *later]

    def _after_gap(self, counts: Array, groups: int) -> int:
        """The first bin beyond a gap that has the quantile under it, or 0."""
        quiet_bins = self.octaves - LOUD_OCTAVES << self.mantissa_bits
        for start in range(0, quiet_bins, GAP_BINS):
            stop = start + GAP_BINS - GAP_MARGIN
            is_thin = counts[start:stop].sum() <= groups >> GAP_BITS
            if is_thin and groups >> QUANTILE_BITS < counts[:stop].sum() <= groups >> 1:
                return start + GAP_BINS
        return 0

    def quiet_levels(self, streams: Sequence[Array]) -> list[int]:
        """A level for each stream of sums.

        The first one's length stands for all, and the others pass a gap only if it has.
        """
        edges, groups, starts, levels = self.edges, len(streams[0]), list[int](), []
        for sums, scale in zip(streams, self.scales, strict=True):
            counts = np.bincount(np.searchsorted(edges, sums, "right") - 1, minlength=len(edges))
            starts.append(self._after_gap(counts, groups) if all(starts[:1]) else 0)
            counts[: starts[-1]] = 0
            under = np.count_nonzero(np.cumsum(counts)[:-1] <= groups >> QUANTILE_BITS)
            levels.append(edges[under] * scale >> SCALE_BITS)
        return levels
