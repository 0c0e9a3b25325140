"""The fitted numbers of the context rule. `python -m knnwave.benchmarks.fitting` finds them."""

from dataclasses import dataclass

Steps = tuple[int, ...]
"""Thresholds in eighths of σ, smallest first."""

ONE_ADDER = sorted({digits << shift for digits in (1, 3, 5, 7, 9) for shift in range(10)})
"""The multiples that steps are chosen from, about an eighth apart."""


@dataclass(frozen=True)
class Weights:
    finest: Steps = (56, 72, 96, 144)
    """For Haar's first level, in a grey frame or luma."""
    coarser: Steps = (72, 80)
    chroma_finest: Steps = (160, 224, 256, 320)
    """The same for the two chromas of RGB, whose magnitudes are added."""
    chroma_coarser: Steps = (128, 160)
    dct: Steps = (72, 80, 80, 96)
    """For the DCT, from the lowest frequencies to the highest."""
    dct_excess: Steps = (5,)
    """How much too large the DCT's approximate inverse is, in 128ths."""
    luma_down: Steps = (3, 4)
    """For the coarse stage, down the columns. Its steps are in 32nds of σ."""
    chroma_down: Steps = (3, 9, 12, 16)
    luma_along: Steps = (8, 24)
    """For the coarse stage, along the rows."""
    chroma_along: Steps = (28, 48)
    clipping: Steps = (10,)
    """How far from black and white clipping is undone."""


FITTED = Weights()
