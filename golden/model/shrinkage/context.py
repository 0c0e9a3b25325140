"""The context rule for Haar: a coefficient's gain rises with the magnitudes around it.

Detail shows in several coefficients at once, and noise does not. Every coefficient that is read
lies in the block of the deepest level, so the rule needs no more lines or blanking.
"""

import numpy as np

from knnwave.golden.model.shrinkage.thresholds import ones_complement
from knnwave.golden.model.windows import Array

Bands = list[Array]


def contexts(planes: list[list[Bands]]) -> list[Bands]:
    """What is held against the steps, by level and band, from coefficients by plane too.

    On the first level that is the coefficient, its two neighbours along the row, and its parent.
    On the others, it is the coefficient three times and its two sibling bands. Planes add up.
    """
    sizes = [
        [
            sum(map(ones_complement, rest), ones_complement(first))
            for first, *rest in zip(*level, strict=True)
        ]
        for level in zip(*planes, strict=True)
    ]
    found = []
    for index, bands in enumerate(sizes):
        if index == 0 and len(sizes) > 1:
            # What wraps round lands on coefficients that lie wholly outside the frame.
            found.append(
                [
                    np.roll(size, 1, axis=1) + size + np.roll(size, -1, axis=1) + parent
                    for size, parent in zip(bands, sizes[1], strict=True)
                ]
            )
        else:
            siblings = bands[0] + bands[1] + bands[2]
            found.append([2 * size + siblings for size in bands])
    return found
