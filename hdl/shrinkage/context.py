"""The context rule for Haar: the sums of magnitudes that are held against the steps."""

from collections.abc import Sequence

from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, total
from knnwave.hdl.shrinkage.thresholds import ones_complement

Bands = list[Node]


def contexts(pipe: Pipeline, planes: Sequence[list[Bands]], stride: int) -> list[Bands]:
    """By level and band, from coefficients by plane too.

    A first level that has a second is given one place ahead, as its right-hand neighbour.
    """
    sizes = [
        [
            total(pipe, (ones_complement(pipe, coefficient) for coefficient in band))
            for band in zip(*level, strict=True)
        ]
        for level in zip(*planes, strict=True)
    ]
    found = []
    for index, bands in enumerate(sizes):
        if index == 0 and len(sizes) > 1:
            found.append(
                [
                    total(pipe, [*pipe.history("neighbour", size, 3, stride), parent])
                    for size, parent in zip(bands, sizes[1], strict=True)
                ]
            )
        else:
            siblings = total(pipe, bands)
            found.append([add(pipe, siblings, size, 1) for size in bands])
    return found
