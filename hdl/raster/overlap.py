"""Adds up what overlapping blocks give to the rows that they cover."""

from collections.abc import Sequence

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.node import Bounds, Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add
from knnwave.hdl.raster.memory import READ_CLOCKS, LineMemory


def overlap_rows(pipe: Pipeline, build: Build, name: str, parts: Sequence[Node], eol: Node) -> Node:
    """The finished sum for a block's top row, given its part of each of its rows, top first.

    The sums for the other rows wait in a line memory. Results are junk on a frame's first
    len(parts) - 1 lines of blocks, which lie above it.
    """
    waiting: list[Bounds] = []
    low = high = 0
    for part in reversed(parts[1:]):
        low, high = low + part.low, high + part.high
        waiting.insert(0, (low, high))
    # Read just in time, so that the loop through the memory is short.
    start = max(pipe.settled, max(part.time for part in parts) - READ_CLOCKS)
    lines = LineMemory(
        pipe,
        name,
        waiting,
        pipe.delayed(eol, start),
        max_beats=build.beats(build.max_width),
        stride=build.stride,
    )
    finished, *unfinished = (add(pipe, a, b) for a, b in zip(lines.stored, parts, strict=False))
    lines.write([*unfinished, parts[-1]])
    return finished
