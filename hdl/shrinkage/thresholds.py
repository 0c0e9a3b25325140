"""Hard, soft and staircase thresholds, (3), (4) and (6) of Egiazarian et al."""

from amaranth.hdl import Mux

from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import clamp, gated, less, total


def ones_complement(pipe: Pipeline, coefficient: Node) -> Node:
    """The magnitude of a coefficient that was rounded down, with no carry chain."""
    return pipe.stage("magnitude", lambda x: Mux(x[-1], ~x[:-1], x[:-1]), coefficient)


def _staircase(pipe: Pipeline, coefficient: Node, steps: list[Node]) -> Node:
    """The coefficient times the number of steps above it. A hard threshold is one step."""
    size = ones_complement(pipe, coefficient)
    under = [less(pipe, size, step) for step in steps]
    if len(under) == 1:
        return gated(pipe, under[0], coefficient)
    return total(
        pipe,
        (
            pipe.stage(
                "two_steps",
                lambda both, one, x: Mux(both, x.shift_left(1), Mux(one, x, 0)),
                *(lower, upper, coefficient),
                bounds=(2 * coefficient.low, 2 * coefficient.high),
            )
            for lower, upper in zip(under[::2], under[1::2], strict=True)
        ),
    )


def removed_part(pipe: Pipeline, rule: str, coefficient: Node, steps: list[Node]) -> Node:
    """What the rule takes from `coefficient`, times the number of `steps`: 1, 2, 4 or 8, rising."""
    if rule != "soft":
        return _staircase(pipe, coefficient, steps)
    (step,) = steps
    return clamp(pipe, coefficient, pipe.stage("floor", lambda x: -x, step), step)
