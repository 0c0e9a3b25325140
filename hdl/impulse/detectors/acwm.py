"""The adaptive centre-weighted median detector of Chen and Wu."""

from amaranth.hdl import Cat

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.golden.model.impulse.detectors.acwm import SPREAD_SIXTEENTHS
from knnwave.hdl.impulse.detection import Scene
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.sorting import sort
from knnwave.hdl.kit.words import add, clamp, distance, less, weighted_sum


def detect(pipe: Pipeline, scene: Scene) -> tuple[Node, Node]:
    ranked = sort(pipe, scene.neighbours)
    medians = [clamp(pipe, scene.centre, ranked[3 - k], ranked[4 + k]) for k in range(4)]
    deviations = [distance(pipe, sample, medians[0]) for sample in (scene.centre, *ranked)]
    allowance = weighted_sum(pipe, [(SPREAD_SIXTEENTHS, sort(pipe, deviations)[4])]) >> 4
    excesses = [
        less(pipe, add(pipe, allowance, threshold), distance(pipe, scene.centre, median))
        for median, threshold in zip(medians, scene.thresholds, strict=True)
    ]
    return pipe.stage("flag", lambda *bits: Cat(bits).any(), *excesses), static(NEVER_VOUCHED)
