"""Adds up what overlapping blocks give to the pixels that they cover."""

from collections.abc import Sequence

from amaranth.hdl import Const, Signal

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.node import Bounds, Node, shape_of
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.timing import ADDER_NS
from knnwave.hdl.kit.words import add, total
from knnwave.hdl.raster.memory import READ_CLOCKS, LineMemory


def overlap_pixels(pipe: Pipeline, name: str, parts: Sequence[Node], stride: int) -> Node:
    """The finished sum for a block's leftmost pixel, given its part of each, leftmost first."""
    if pipe.pixels > 1:
        earlier = (pipe.history(name, x, age + 1, stride)[-1] for age, x in enumerate(parts))
        return total(pipe, earlier)
    # Each unfinished sum is both the delay and the adder's register.
    first, *rest = pipe.aligned(*(pipe.with_slack(part, ADDER_NS) for part in parts))
    time, waiting, low, high = max(x.time for x in (first, *rest)), Const(0), 0, 0
    for age, part in reversed(list(enumerate(rest, 1))):
        low, high, waiting = low + part.low, high + part.high, waiting + part.value
        for step in range(stride):
            kept = Signal(shape_of((low, high)), name=f"{name}_{age}_{step}", reset_less=True)
            pipe.on_beat(time, kept.eq(waiting))
            waiting = kept
    return add(pipe, first, pipe.port(waiting, time, (low, high)))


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
