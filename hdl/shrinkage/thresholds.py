"""Hard, soft and staircase thresholds, (3), (4) and (6) of Egiazarian et al."""

from collections.abc import Sequence

from amaranth.hdl import Mux

from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import clamp, gated, less, total
from knnwave.hdl.raster.retuning import Retuning


def ones_complement(pipe: Pipeline, coefficient: Node) -> Node:
    """The magnitude of a coefficient that was rounded down, with no carry chain."""
    return pipe.stage("magnitude", lambda x: Mux(x[-1], ~x[:-1], x[:-1]), coefficient)


def steps_above(pipe: Pipeline, size: Node, steps: Sequence[Node]) -> list[Node]:
    """For each of the rising `steps`, whether it lies above `size`."""
    return [less(pipe, size, step) for step in steps]


def times_steps(pipe: Pipeline, word: Node, above: Sequence[Node]) -> Node:
    """`word` times the number of steps that lie above: of one, or of an even number."""
    if len(above) == 1:
        return gated(pipe, above[0], word)
    return total(
        pipe,
        (
            pipe.stage(
                "two_steps",
                lambda both, one, x: Mux(both, x.shift_left(1), Mux(one, x, 0)),
                *(lower, upper, word),
                bounds=(2 * word.low, 2 * word.high),
            )
            for lower, upper in zip(above[::2], above[1::2], strict=True)
        ),
    )


def removed_part(
    pipe: Pipeline, rule: str, coefficient: Node, steps: list[Node], lines: Retuning
) -> Node:
    """What the rule takes from `coefficient`, times the number of `steps`: 1, 2, 4 or 8, rising."""
    if rule != "soft":
        size, *steps = lines.beside(ones_complement(pipe, coefficient), *steps)
        return times_steps(pipe, coefficient, steps_above(pipe, size, steps))
    (step,) = steps
    return clamp(pipe, *lines.beside(coefficient, pipe.stage("floor", lambda x: -x, step), step))
