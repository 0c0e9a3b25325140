"""Notices from a frame's opening lines that the noise has jumped, and changes σ at once."""

from dataclasses import dataclass

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.tuning.cells import cells_in
from knnwave.golden.model.tuning.groups import Groups

OPENING_LINES, OPENING_GROUPS = 4, 8
"""The opening runs to the end of the first line that brings at least this many of each."""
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
        return self.last_line + -(-SETTLING_CELLS // cells_in(width)) + LEAD_LINES


def read_opening(build: Build, groups: Groups, height: int) -> Opening | None:
    if len(groups.lines) < OPENING_GROUPS or height < OPENING_LINES:
        return None
    last_line = max(int(groups.lines[OPENING_GROUPS - 1]), OPENING_LINES - 1)
    quietest = int(groups.fine[groups.lines <= last_line].min())
    return Opening(last_line, min(quietest, (1 << noise_bits(build)) - 1))
