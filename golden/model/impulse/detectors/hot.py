"""Hot pixels: at any level, alone or with up to three hot neighbours.

A pixel is hot when it stands clear of its fourth brightest neighbour by more than the threshold
plus the spread of the darker neighbours, which an edge or a texture widens.
"""

import numpy as np

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.golden.model.impulse.detection import Scene
from knnwave.golden.model.windows import Array


def detect(scene: Scene) -> tuple[Array, int]:
    ranked = np.sort(scene.neighbours, axis=0)
    spread = ranked[4] - ranked[1]
    return scene.centre - ranked[4] > scene.thresholds[0] + spread, NEVER_VOUCHED
