"""A pipelined sorting network, and order statistics of the samples that a mask keeps."""

from collections.abc import Callable, Iterator, Sequence

from amaranth.hdl import Array, Mux, Value

from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import less, reduce_tree, select


def merge_exchanges(size: int) -> Iterator[tuple[int, int]]:
    """The comparators of Batcher's merge exchange, for any size (Knuth's Algorithm 5.2.2M)."""
    top = 1 << (size - 1).bit_length() >> 1
    p = top
    while p:
        q, r, d = top, 0, p
        while d:
            yield from ((index, index + d) for index in range(size - d) if index & p == r)
            q, r, d = q >> 1, p, q - p
        p >>= 1


def sort(pipe: Pipeline, nodes: Sequence[Node]) -> list[Node]:
    """`nodes`, smallest first. Synthesis removes what leads only to ranks that go unused."""
    ranked = list(nodes)
    for first, second in merge_exchanges(len(ranked)):
        a, b = ranked[first], ranked[second]
        swap = less(pipe, b, a)
        ranked[first] = select(pipe, "lesser", swap, b, a)
        ranked[second] = select(pipe, "greater", swap, a, b)
    return ranked


def minimum(pipe: Pipeline, nodes: Sequence[Node]) -> Node:
    return reduce_tree(lambda a, b: select(pipe, "lesser", less(pipe, b, a), b, a), nodes)


def sort_masked(pipe: Pipeline, samples: Sequence[Node], mask: Sequence[Node]) -> list[Node]:
    """The samples that `mask` keeps, smallest first, followed by filler."""
    return sort(
        pipe,
        [
            pipe.stage("kept", lambda keep, x: Mux(keep, x, (1 << len(x)) - 1), keep, sample)
            for sample, keep in zip(samples, mask, strict=True)
        ],
    )


def pick(pipe: Pipeline, ranked: Sequence[Node], key: Node, rank: Callable[[int], int]) -> Node:
    """`ranked[rank(key)]`, for a key from 1 to the number of samples."""
    ranks = [rank(value) for value in range(1, len(ranked) + 1)]
    used = sorted(set(ranks))

    def logic(index: Value, *samples: Value) -> Value:
        return Array(samples[used.index(chosen)] for chosen in [ranks[0], *ranks])[index]

    return pipe.stage("picked", logic, key, *(ranked[chosen] for chosen in used))
