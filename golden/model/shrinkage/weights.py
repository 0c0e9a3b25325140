"""The fitted numbers of the context rule. `python -m knnwave.benchmarks.fitting` finds them."""

from dataclasses import dataclass

Steps = tuple[int, ...]
"""Thresholds in eighths of σ, smallest first."""


@dataclass(frozen=True)
class Weights:
    finest: Steps = (56, 72, 96, 144)
    """For Haar's first level, in a grey frame or luma."""
    coarser: Steps = (72, 80)
    chroma_finest: Steps = (160, 224, 256, 320)
    """The same for the two chromas of RGB, whose magnitudes are added."""
    chroma_coarser: Steps = (128, 160)
    dct: Steps = (56, 60, 66, 80)
    """For the DCT's frequency (0, 1), for (1, 1), for the others on an axis, and for the rest."""
    dct_kept: Steps = (0, 3, 8)
    """A block's weight doubles for each of these that its count of kept details does not exceed."""
    dct_excess: Steps = (7,)
    """How much too large the DCT's approximate inverse is, in 128ths."""
    luma_down: Steps = (3,)
    """For the coarse stage, down the columns. Its steps are in 32nds of σ."""
    chroma_down: Steps = (3, 9, 12, 16)
    luma_along: Steps = (6, 14)
    """For the coarse stage, along the rows."""
    chroma_along: Steps = (24, 40)
    clipping: Steps = (10,)
    """How far from black and white clipping is undone."""


FITTED = Weights()
