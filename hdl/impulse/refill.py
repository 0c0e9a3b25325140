"""A second look at replaced pixels, by the best of four directional predictors."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth.hdl import Mux, Value
from amaranth.lib.data import ArrayLayout

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.impulse.refill import MISS_HEADROOM_BITS, REACH, TIE_BITS, TRIAL_SIDE
from knnwave.hdl.impulse.clean_channels import helped
from knnwave.hdl.impulse.replacement import replaced_sample, replaced_samples
from knnwave.hdl.kit.block import Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.sorting import minimum
from knnwave.hdl.kit.words import add, less, saturate, select, subtract, total
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.window import centred_columns, column_fields, drop_images


class _Entry(NamedTuple):
    value: Node
    cost: Node


def _duel(pipe: Pipeline, a: _Entry, b: _Entry) -> _Entry:
    """Twice the winner's value, or in a tie the sum of both."""
    a_wins = less(pipe, add(pipe, a.cost, a.cost >> TIE_BITS), b.cost)
    b_wins = less(pipe, add(pipe, b.cost, b.cost >> TIE_BITS), a.cost)
    first = select(pipe, "first", b_wins, b.value, a.value)
    second = select(pipe, "second", a_wins, a.value, b.value)
    return _Entry(add(pipe, first, second), minimum(pipe, [a.cost, b.cost]))


def _predictions(pipe: Pipeline, rows: Sequence[Sequence[Node]]) -> list[Node]:
    """For the middle of three rows of three: two predictions in halves, and two in quarters."""
    above, middle, below = rows
    across, down = add(pipe, middle[0], middle[2]), add(pipe, above[1], below[1])
    twist = subtract(pipe, subtract(pipe, above[0], above[2]), subtract(pipe, below[0], below[2]))
    cross = add(pipe, across, down)
    return [across, down, add(pipe, cross, twist), subtract(pipe, cross, twist)]


class DirectionalRefill(PixelBlock):
    """Columns of seven in, pixels out. Each column's misses are summed once, and then slide."""

    def __init__(self, build: Build) -> None:
        sample = replaced_sample(build)
        inputs = column_fields(sample, build.channels, 2 * REACH + 1)
        super().__init__(build, inputs, {"channels": ArrayLayout(sample, build.channels)})

    def _miss(self, pipe: Pipeline, predicted: Node, pixel: Node, flag: Node) -> Node:
        bits = self.config.bits - MISS_HEADROOM_BITS

        def size(miss: Value, flagged: Value) -> Value:
            ones_complement = Mux(miss[-1], ~miss, miss)[:-1]
            capped = Mux(ones_complement[bits:].any(), 2**bits - 1, ones_complement[:bits])
            return Mux(flagged, 0, capped)

        miss = subtract(pipe, predicted, pixel)
        return pipe.stage("miss", size, miss, flag, bounds=(0, 2**bits - 1))

    def _predict(self, pipe: Pipeline, column: list[Nodes], stride: int) -> tuple[Node, Node, Node]:
        """The best prediction of the sample `REACH` strides back, that sample, and its flag."""

        def to_centre(name: str, node: Node) -> Node:
            return pipe.history(name, node, TRIAL_SIDE // 2 + 1, stride)[-1]

        rows = [pipe.history(f"row_{y}", x.pixel, 3, stride) for y, x in enumerate(column)]
        flags = [pipe.history(f"flag_{y}", x.flag, 2, stride)[1] for y, x in enumerate(column)]
        trials = {y: _predictions(pipe, rows[y - 1 : y + 2]) for y in range(1, TRIAL_SIDE + 1)}
        entries = []
        for way, shift in enumerate([1, 1, 2, 2]):
            misses = [
                self._miss(pipe, trials[y][way] >> shift, rows[y][1], flags[y]) for y in trials
            ]
            sums = pipe.history(f"misses_{way}", total(pipe, misses), TRIAL_SIDE, stride)
            entries.append(_Entry(to_centre(f"way_{way}", trials[REACH][way]), total(pipe, sums)))
        straight, slanted = _duel(pipe, *entries[:2]), _duel(pipe, *entries[2:])
        winner = _duel(pipe, straight._replace(value=straight.value >> -1), slanted)
        predicted = saturate(pipe, add(pipe, winner.value >> 3, static(1)) >> 1, self.config.bits)
        return predicted, to_centre("own", rows[REACH][1]), to_centre("flag", flags[REACH])

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        strides, found = self.config.column_strides, []
        for channel, stride in enumerate(strides):
            with pipe.inside(f"channel_{channel}"):
                nodes = self._predict(pipe, [row[channel] for row in i.column], stride)
                early = REACH * (max(strides) - stride)
                found.append([pipe.earlier("early", x, early) if early else x for x in nodes])
        predicted, own, flags = zip(*found, strict=True)
        if self.config.channels_help:
            predicted = tuple(helped(pipe, own, predicted, [x.map(lambda y: ~y) for x in flags]))
        samples = replaced_samples(pipe, flags, predicted, own)
        last = max(sample["pixel"].time for sample in samples)
        drop_images(pipe, pipe.delayed(i.eol, last), REACH, max(strides))
        return {"channels": samples}


def refill(build: Build) -> Chain:
    window = centred_columns(build, replaced_sample(build), REACH)
    return Chain(window=window, directions=DirectionalRefill(build))
