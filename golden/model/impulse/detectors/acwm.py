"""The adaptive centre-weighted median detector of Chen and Wu, with s = 5/16."""

import numpy as np

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.golden.model.impulse.detection import Scene
from knnwave.golden.model.windows import Array

SPREAD_SIXTEENTHS = 5


def detect(scene: Scene) -> tuple[Array, int]:
    ranked = np.sort(scene.neighbours, axis=0)
    centre = scene.centre
    # The median with the centre counted 2k + 1 times clamps the centre between two ranks.
    medians = [np.clip(centre, ranked[3 - k], ranked[4 + k]) for k in range(4)]
    spread = np.sort(np.abs([centre, *ranked] - medians[0]), axis=0)[4]
    allowance = spread * SPREAD_SIXTEENTHS >> 4
    flags = np.zeros(centre.shape, bool)
    for median, threshold in zip(medians, scene.thresholds, strict=True):
        flags |= np.abs(median - centre) > allowance + threshold
    return flags, NEVER_VOUCHED
