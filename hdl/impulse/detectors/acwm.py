"""The adaptive centre-weighted median detector of Chen and Wu."""

from amaranth.hdl import Cat

from knnwave.golden.model.impulse.detectors.acwm import SPREAD_SIXTEENTHS
from knnwave.hdl.impulse.detection import WindowDetector
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.pipeline import Node, Pipeline
from knnwave.hdl.kit.sorting import sort
from knnwave.hdl.kit.words import add, clamp, distance, less, weighted_sum


class Detector(WindowDetector):
    def detect(self, pipe: Pipeline, i: Nodes, thresholds: list[Node]) -> Node:
        ranked = sort(pipe, i.neighbours)
        medians = [clamp(pipe, i.centre, ranked[3 - k], ranked[4 + k]) for k in range(4)]
        deviations = [distance(pipe, sample, medians[0]) for sample in (i.centre, *ranked)]
        allowance = weighted_sum(pipe, [(SPREAD_SIXTEENTHS, sort(pipe, deviations)[4])]) >> 4
        excesses = [
            less(pipe, add(pipe, allowance, threshold), distance(pipe, i.centre, median))
            for median, threshold in zip(medians, thresholds, strict=True)
        ]
        return pipe.stage("flag", lambda *bits: Cat(bits).any(), *excesses)
