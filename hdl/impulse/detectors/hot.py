"""Hot pixels: clear of the fourth brightest neighbour by more than the darker ones' spread."""

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.hdl.impulse.detection import Scene
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.sorting import sort
from knnwave.hdl.kit.words import add, less, subtract


def detect(pipe: Pipeline, scene: Scene) -> tuple[Node, Node]:
    ranked = sort(pipe, scene.neighbours)
    allowance = add(pipe, subtract(pipe, ranked[4], ranked[1]), scene.thresholds[0])
    return less(pipe, allowance, subtract(pipe, scene.centre, ranked[4])), static(NEVER_VOUCHED)
