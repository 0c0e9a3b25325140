"""Notices from a frame's opening lines that the noise has jumped, and changes σ at once."""

from dataclasses import dataclass

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.tuning.density import CELL
from knnwave.golden.model.tuning.details import Sums

OPENING_GROUPS = 8
"""The opening runs to the end of the line that brings this many fine groups that are not flat."""
SETTLING_CELLS = 64
"""Whole lines of at least this many cells then pass, while the hardware works out thresholds."""
LEAD_LINES = 3
"""From the last of those to the first with the new σ."""


@dataclass(frozen=True)
class Opening:
    last_line: int
    noise: int
    """The opening's least fine sum. Under white noise it is about 16 σ, so σ in sixteenths."""

    def jumps_from(self, noise: int) -> bool:
        """Whether the opening is over 1.6 times as noisy."""
        return (self.noise >> 1) + (self.noise >> 3) > noise

    def retune_line(self, width: int) -> int:
        cells = -(-width // CELL)
        return self.last_line + -(-SETTLING_CELLS // cells) + LEAD_LINES


def read_opening(build: Build, fine: Sums) -> Opening | None:
    rough = fine.sums > 0
    last = int(np.searchsorted(rough.sum(axis=1).cumsum(), OPENING_GROUPS))
    if last == len(rough):
        return None
    quietest = int(fine.sums[: last + 1][rough[: last + 1]].min())
    return Opening(int(fine.lines[last]), min(quietest, (1 << noise_bits(build)) - 1))
