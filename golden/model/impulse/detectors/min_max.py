"""Salt and pepper: a window's minimum or maximum that lies at that end of the range.

Black bars, highlights and text lie there too. They are told apart by their company: a suspect
is cleared when `vouchers` of its neighbours are within the threshold of it.
"""

from functools import reduce

import numpy as np

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.golden.model.impulse.detection import Scene
from knnwave.golden.model.windows import Array, count


def detect(scene: Scene) -> tuple[Array, Array]:
    centre, neighbours = scene.centre, scene.neighbours
    suspect = scene.extreme & np.where(
        scene.white,
        centre >= reduce(np.maximum, neighbours),
        centre <= reduce(np.minimum, neighbours),
    )
    alike = count([np.abs(sample - centre) <= scene.thresholds[0] for sample in neighbours])
    return suspect & (alike < scene.settings.vouchers), np.where(suspect, alike, NEVER_VOUCHED)
