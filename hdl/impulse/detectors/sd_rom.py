"""The signal-dependent rank-ordered mean detector of Abreu, Lightstone, Mitra and Arakawa."""

from amaranth.hdl import Cat

from knnwave.hdl.impulse.detection import WindowDetector
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.pipeline import Node, Pipeline
from knnwave.hdl.kit.sorting import sort
from knnwave.hdl.kit.words import add, less, select, subtract


class Detector(WindowDetector):
    def detect(self, pipe: Pipeline, i: Nodes, thresholds: list[Node]) -> Node:
        ranked = sort(pipe, i.neighbours)
        bright = less(pipe, add(pipe, ranked[3], ranked[4]), i.centre >> -1)
        excesses = []
        for rank, threshold in enumerate(thresholds):
            above = subtract(pipe, i.centre, ranked[7 - rank])
            below = subtract(pipe, ranked[rank], i.centre)
            excesses.append(less(pipe, threshold, select(pipe, "rod", bright, above, below)))
        return pipe.stage("flag", lambda *bits: Cat(bits).any(), *excesses)
