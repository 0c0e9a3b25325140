"""Hard, soft and staircase thresholds, (3), (4) and (6) of Egiazarian et al."""

from amaranth.hdl import Mux, Shape
from amaranth.lib.data import ArrayLayout

from knnwave.hdl.kit.block import Block, Nodes
from knnwave.hdl.kit.pipeline import Node, Pipeline, shape_of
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


class Threshold(Block):
    """The part of `coefficient` that the rule `removed`, times the number of `steps`.

    The steps rise, and there are 1, 2, 4 or 8 of them.
    """

    def __init__(
        self, rule: str, shape: Shape, step_count: int, step_bits: int, *, interval: int = 1
    ) -> None:
        self.rule = rule
        limit = step_count << shape.width - 1
        super().__init__(
            {"coefficient": shape},
            {"removed": shape_of((-limit, limit - 1))},
            {"steps": ArrayLayout(step_bits, step_count)},
            interval=interval,
        )

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        if self.rule != "soft":
            return {"removed": _staircase(pipe, i.coefficient, i.steps)}
        (step,) = i.steps
        floor = pipe.stage("floor", lambda x: -x, step)
        return {"removed": clamp(pipe, i.coefficient, floor, step)}
