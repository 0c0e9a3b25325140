"""Random-valued impulses: a pixel that no line through it explains.

Along each of the four lines through the centre, a true detail bends little (|2x - a - b|) or
stays near both ends (|x - a| + |x - b|), and some neighbour matches it. The evidence against the
centre is the least of each. Contrast among the neighbours themselves speaks for it.
"""

from functools import reduce

import numpy as np

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.golden.model.impulse.detection import Scene
from knnwave.golden.model.windows import Array


def detect(scene: Scene) -> tuple[Array, int]:
    offsets = [sample - scene.centre for sample in scene.neighbours]
    lines = [(offsets[place], offsets[7 - place]) for place in range(4)]
    bend = reduce(np.minimum, [np.abs(a + b) for a, b in lines])
    detour = reduce(np.minimum, [np.abs(a) + np.abs(b) for a, b in lines])
    nearest = reduce(np.minimum, map(np.abs, offsets))
    slope = np.sort([np.abs(a - b) for a, b in lines], axis=0)[1]
    cross = np.sort([*lines[1], *lines[3]], axis=0)
    evidence = (bend >> 1) + detour + nearest - slope - (cross[2] - cross[1])
    return evidence > scene.thresholds[0], NEVER_VOUCHED
