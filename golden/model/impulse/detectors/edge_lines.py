"""Black or white lines along the frame's edge, as scanners, croppers and capture cards leave.

Such a line is one pixel wide, so its pixels have too few peers to be cleared. Each edge is
followed instead, rightwards or downwards, with a tally of how dark and how bright it has been.
"""

from itertools import accumulate

import numpy as np

from knnwave.golden.model.windows import Array

NEAR_BITS = 3
"""A pixel within an eighth of the range from black is dark; from white, bright."""
TALLY_BITS, TALLY_PENALTY = 4, 3
"""A tally gains 1 for a pixel of its kind and loses 3 for any other. Half full is a run."""

EDGES = (np.s_[0, :], np.s_[-1, :], np.s_[:, 0], np.s_[:, -1])


def _follows_a_run(near: Array) -> Array:
    size = 1 << TALLY_BITS

    def step(tally: int, is_near: bool) -> int:
        return min(tally + 1, size - 1) if is_near else max(tally - TALLY_PENALTY, 0)

    return np.array([*accumulate(near[:-1].tolist(), step, initial=0)]) >= size // 2


def continues_a_line(edge: Array, white: int) -> Array:
    """Which pixels of one edge are dark after a dark run, or bright after a bright one."""
    span = white >> NEAR_BITS
    dark, bright = edge <= span, edge >= white - span
    return dark & _follows_a_run(dark) | bright & _follows_a_run(bright)
