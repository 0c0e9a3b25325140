"""The signal-dependent rank-ordered mean detector of Abreu, Lightstone, Mitra and Arakawa."""

from amaranth.hdl import Cat

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.hdl.impulse.detection import Scene
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.sorting import sort
from knnwave.hdl.kit.words import add, less, select, subtract


def detect(pipe: Pipeline, scene: Scene) -> tuple[Node, Node]:
    ranked = sort(pipe, scene.neighbours)
    bright = less(pipe, add(pipe, ranked[3], ranked[4]), scene.centre >> -1)
    excesses = []
    for rank, threshold in enumerate(scene.thresholds):
        above = subtract(pipe, scene.centre, ranked[7 - rank])
        below = subtract(pipe, ranked[rank], scene.centre)
        excesses.append(less(pipe, threshold, select(pipe, "rod", bright, above, below)))
    return pipe.stage("flag", lambda *bits: Cat(bits).any(), *excesses), static(NEVER_VOUCHED)
