"""The plain ways to do what the core does, pipelined as deeply, to price the paper's way against.

No build of the core uses them.
"""

from collections.abc import Sequence

from amaranth.hdl import Array, Value
from amaranth.lib.data import ArrayLayout

from knnwave.hdl.impulse.mask import Mask
from knnwave.hdl.kit.block import Block, Nodes, Outputs
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.sorting import minimum, sort, sort_masked
from knnwave.hdl.kit.words import reduce_tree


def _choose(digit: Value, *words: Value) -> Value:
    return Array(words[index % len(words)] for index in range(1 << len(digit)))[digit]


def _kth(pipe: Pipeline, ranked: Sequence[Node], k: Node) -> Node:
    """`ranked[k - 1]`, four ways a clock, so that the choice does not set the clock rate."""
    # Where the count is a power of two, the last rank wraps to 0 and spares a bit of k.
    index_bits = (len(ranked) - 1).bit_length()
    words = [ranked[-1], *ranked][: 1 << index_bits]
    for low in range(0, index_bits, 2):
        digit = k[low : min(low + 2, index_bits)]
        words = [
            pipe.stage("kth", _choose, digit, *words[start : start + 4])
            for start in range(0, len(words), 4)
        ]
    return words[0]


class SortingMask(Mask):
    """The mask by its definition: sort, take the K-th distance, compare. One window a clock."""

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        kth = _kth(pipe, sort_masked(pipe, i.distances, i.clean), i.k)
        flags = [
            pipe.stage("flag", lambda keep, x, limit: keep & (x <= limit), clean, distance, kth)
            for distance, clean in zip(i.distances, i.clean, strict=True)
        ]
        return {"flags": flags}


class Median3x3(Block):
    """The median of nine samples by the usual 19 comparators, one window a clock.

    With each row sorted, it is the median of the largest low, the middle middle and the least high.
    """

    def __init__(self, bits: int) -> None:
        super().__init__({"window": ArrayLayout(bits, 9)}, {"median": bits})

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        rows = [sort(pipe, i.window[start : start + 3]) for start in (0, 3, 6)]
        lows, middles, highs = zip(*rows, strict=True)
        largest_low = reduce_tree(lambda a, b: sort(pipe, [a, b])[1], lows)
        candidates = [largest_low, sort(pipe, middles)[1], minimum(pipe, highs)]
        return {"median": sort(pipe, candidates)[1]}
