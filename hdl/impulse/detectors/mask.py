"""No detection: the source says which samples are missing."""

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.hdl.impulse.detection import Scene
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline


def detect(pipe: Pipeline, scene: Scene) -> tuple[Node, Node]:
    return scene.missing, static(NEVER_VOUCHED)
