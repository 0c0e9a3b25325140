"""The σs of luma and chroma, as the transforms take them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from knnwave.golden.model.shrinkage.lines import Sigma


def steepened(chroma: Sequence[Sigma]) -> list[Sigma]:
    """Each level's σ, or three times its rise from the level before if that is more.

    Noise that grows so fast with the scale was blurred by a camera, and chroma's detail with it.
    """
    return [chroma[0], *(np.maximum(x, 3 * (x - finer)) for finer, x in pairwise(chroma))]


def plane_noise(noise: Sequence[Sequence[Sigma]]) -> tuple[list[Sigma], list[Sigma]]:
    """σ by level in luma and in the chromas, from σ along the three orthonormal axes."""
    luma, *chromas = noise
    chroma = [5 * (u + v) >> 3 for u, v in zip(*chromas, strict=True)]
    return [37 * sigma >> 5 for sigma in luma], chroma
