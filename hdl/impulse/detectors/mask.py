"""No detection: the source says which samples are missing."""

from knnwave.hdl.impulse.detection import WindowDetector
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.pipeline import Node, Pipeline


class Detector(WindowDetector):
    def detect(self, pipe: Pipeline, i: Nodes, thresholds: list[Node]) -> Node:
        return pipe.register("flag", i.missing)
