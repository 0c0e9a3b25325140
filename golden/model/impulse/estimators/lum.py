"""Hardie and Boncelet's LUM smoother, with k = 3, over the centre and its clean neighbours."""

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.averages import masked_rank
from knnwave.golden.model.impulse.replacement import Windows
from knnwave.golden.model.windows import Array


def estimate(build: Build, settings: Settings, windows: Windows) -> Array:
    # The centre is one of the k outermost, so the clamp is the second neighbour from each end,
    # or the first when fewer than four are clean.
    size = windows.clean.sum(axis=0)
    inset = (size >= 4).astype(np.intp)
    low, high = (
        masked_rank(windows.neighbours, windows.clean, rank) for rank in (inset, size - 1 - inset)
    )
    return np.clip(windows.centre, low, high)
