"""Hot pixels: the bright half of the `defect` detector.

With `hot_by_rank`, a pixel is hot when it is clear of its fourth brightest neighbour by more than
the threshold plus the spread of the darker neighbours, which an edge or a texture widens.
"""

import numpy as np

from knnwave.golden.configuration.config import NEVER_VOUCHED, Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.detection import Detection, Scene, scan
from knnwave.golden.model.impulse.detectors.defect import REACH, find_defects
from knnwave.golden.model.windows import Array


def detect(scene: Scene) -> tuple[Array, int]:
    ranked = np.sort(scene.neighbours, axis=0)
    spread = ranked[4] - ranked[1]
    return scene.centre - ranked[4] > scene.thresholds[0] + spread, NEVER_VOUCHED


def find(build: Build, settings: Settings, frame: Array, missing: Array, channel: int) -> Detection:
    if build.hot_by_rank:
        return scan(detect, build, settings, frame, missing, channel)
    return find_defects(build, settings, frame, channel, dark_too=False)


def reach(build: Build) -> int:
    return build.stride if build.hot_by_rank else REACH
