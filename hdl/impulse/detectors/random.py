"""Random-valued impulses: a pixel that no line through it explains."""

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.hdl.impulse.detection import Scene
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.sorting import minimum, sort
from knnwave.hdl.kit.words import add, distance, less, magnitude, subtract, total


def detect(pipe: Pipeline, scene: Scene) -> tuple[Node, Node]:
    around = scene.neighbours
    offsets = [subtract(pipe, sample, scene.centre) for sample in around]
    sizes = [magnitude(pipe, offset) for offset in offsets]
    lines = [(place, 7 - place) for place in range(4)]
    bend = minimum(pipe, [magnitude(pipe, add(pipe, offsets[a], offsets[b])) for a, b in lines])
    detour = minimum(pipe, [add(pipe, sizes[a], sizes[b]) for a, b in lines])
    slope = sort(pipe, [distance(pipe, around[a], around[b]) for a, b in lines])[1]
    cross = sort(pipe, [around[place] for place in (*lines[1], *lines[3])])
    against = total(pipe, [bend >> 1, detour, minimum(pipe, sizes), cross[1]])
    return less(pipe, total(pipe, [slope, cross[2], scene.thresholds[0]]), against), static(
        NEVER_VOUCHED
    )
