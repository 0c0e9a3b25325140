"""Hot pixels: the bright half of the `defect` detector.

With `hot_by_rank`, those clear of the fourth brightest neighbour by over the darker ones' spread.
"""

from knnwave.golden.configuration.config import NEVER_VOUCHED, Build
from knnwave.hdl.impulse.detection import Scene, window_detection
from knnwave.hdl.impulse.detectors import defect
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.sorting import sort
from knnwave.hdl.kit.words import add, less, subtract
from knnwave.hdl.raster.chain import Chain


def detect(pipe: Pipeline, scene: Scene) -> tuple[Node, Node]:
    ranked = sort(pipe, scene.neighbours)
    allowance = add(pipe, subtract(pipe, ranked[4], ranked[1]), scene.thresholds[0])
    return less(pipe, allowance, subtract(pipe, scene.centre, ranked[4])), static(NEVER_VOUCHED)


def detection(build: Build) -> Chain:
    if build.hot_by_rank:
        return window_detection(build)
    return defect.detection(build, dark_too=False)
