"""Hot pixels: clear of the fourth brightest neighbour by more than the darker ones' spread."""

from knnwave.hdl.impulse.detection import WindowDetector
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.pipeline import Node, Pipeline
from knnwave.hdl.kit.sorting import sort
from knnwave.hdl.kit.words import add, less, subtract


class Detector(WindowDetector):
    def detect(self, pipe: Pipeline, i: Nodes, thresholds: list[Node]) -> Node:
        ranked = sort(pipe, i.neighbours)
        allowance = add(pipe, subtract(pipe, ranked[4], ranked[1]), thresholds[0])
        return less(pipe, allowance, subtract(pipe, i.centre, ranked[4]))
