"""The signal-dependent rank-ordered mean detector of Abreu, Lightstone, Mitra and Arakawa."""

import numpy as np

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.golden.model.impulse.detection import Scene
from knnwave.golden.model.windows import Array


def detect(scene: Scene) -> tuple[Array, int]:
    ranked = np.sort(scene.neighbours, axis=0)
    centre = scene.centre
    dark = 2 * centre <= ranked[3] + ranked[4]
    flags = np.zeros(centre.shape, bool)
    for rank, threshold in enumerate(scene.thresholds):
        flags |= np.where(dark, ranked[rank] - centre, centre - ranked[7 - rank]) > threshold
    return flags, NEVER_VOUCHED
