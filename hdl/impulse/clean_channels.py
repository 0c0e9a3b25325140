"""A pixel's clean channels help to fill its spoilt one."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Mux

from knnwave.golden.model.impulse.clean_channels import SHARE, SHARE_BITS
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, saturate, subtract, weighted_sum


def helped(
    pipe: Pipeline, samples: Sequence[Node], estimates: Sequence[Node], known: Sequence[Node]
) -> list[Node]:
    """Better `estimates` for those of the three channels that are not `known`."""
    misses = [subtract(pipe, *pair) for pair in zip(samples, estimates, strict=True)]
    # At most two are known when it matters. They are the first and the last, which may be one.
    first, last = (
        pipe.stage(
            "known_miss",
            lambda a, b, c, x, y, z: Mux(a, x, Mux(b, y, Mux(c, z, 0))),
            *(*known[::way], *misses[::way]),
            bounds=misses[0].bounds,
        )
        for way in (1, -1)
    )
    halves = weighted_sum(pipe, [(SHARE, add(pipe, first, last))]) >> SHARE_BITS
    bits = len(samples[0])
    return [
        saturate(pipe, add(pipe, x.map(lambda y: Cat(1, y[:bits])), halves) >> 1, bits)
        for x in estimates
    ]
