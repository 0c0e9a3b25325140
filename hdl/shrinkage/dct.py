"""Thresholding in every 6x6 block's DCT, by adders alone; `dct_plan` has the constants."""

from collections.abc import Sequence
from functools import partial

from amaranth.hdl import Cat, Const, Value

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.shrinkage import dct_plan as plan
from knnwave.golden.model.shrinkage.dct_plan import SIDE
from knnwave.golden.model.shrinkage.rounding import Rounding
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.timing import LUT_INPUTS
from knnwave.hdl.kit.words import (
    add,
    all_or_nothing,
    count,
    gated,
    less,
    looked_up,
    product,
    saturate,
    select,
    subtract,
    total,
    weighted_sum,
)
from knnwave.hdl.raster.overlap import overlap_pixels, overlap_rows
from knnwave.hdl.raster.retuning import Retuning
from knnwave.hdl.shrinkage.thresholds import ones_complement

Place = tuple[int, int]

_SPREAD_NS = 5


def _forward(pipe: Pipeline, x: Sequence[Node]) -> list[Node]:
    plus, minus = partial(add, pipe), partial(subtract, pipe)
    a, b, c = (plus(x[n], x[5 - n]) for n in range(3))
    d, e, f = (minus(x[n], x[5 - n]) for n in range(3))
    s, p, r = plus(a, c), plus(d, e), minus(f, e)
    even = [plus(s, b), minus(a, c), minus(s >> 1, b)]
    odd = [plus(p, r >> 2), minus(minus(d, e), f), plus(r, p >> 2)]
    return [node for pair in zip(even, odd, strict=True) for node in pair]


def _inverse(pipe: Pipeline, y: Sequence[Node]) -> list[Node]:
    plus, minus = partial(add, pipe), partial(subtract, pipe)
    s, t = plus(y[0], y[4]), plus(y[2], y[2] >> 1)
    p, r = plus(y[5] >> 1, y[1], 1), plus(y[1] >> 1, y[5], 1)
    even = [plus(s, t), plus(y[0], y[4], 1, -1), minus(s, t)]
    odd = [plus(p, y[3]), minus(minus(p, r), y[3]), minus(r, y[3])]
    return [*map(plus, even, odd), *map(minus, even[::-1], odd[::-1])]


def _contexts(pipe: Pipeline, sizes: dict[Place, Node]) -> dict[Place, Node]:
    """Twice each magnitude, and its diagonal neighbours. The DC coefficient counts as 0."""

    def both(*nodes: Node) -> Node:
        return nodes[0] >> -1 if len(nodes) == 2 and nodes[0] is nodes[1] else total(pipe, nodes)

    pairs = {
        (u, v): both(*(sizes[u, n] for n in plan.beside(v) if u or n))
        for u in range(SIDE)
        for v in range(SIDE)
    }
    return {
        (u, v): add(pipe, both(*(pairs[n, v] for n in plan.beside(u))), size, 1)
        for (u, v), size in sizes.items()
    }


def _entry(pipe: Pipeline, entries: list[int], index: Node) -> Node:
    """From tables that take one LUT a bit, and then the choice; whole, it would miss the clock."""
    if len(index) <= LUT_INPUTS:
        part = pipe.stage("table", partial(looked_up, entries=entries), index, luts=1)
        return pipe.with_slack(part, _SPREAD_NS)
    half = 1 << len(index) - 1
    lower = _entry(pipe, entries[:half], index[:-1])
    if len(entries) <= half:
        return lower
    return select(pipe, "entry", index[-1], _entry(pipe, entries[half:], index[:-1]), lower)


def _weighted(pipe: Pipeline, word: Node, shifts: dict[int, Node]) -> Node:
    """One shift a clock, by masks. A gate that all words shared would join two long wires."""

    def shifted(x: Value, made: Value, by: int) -> Value:
        return all_or_nothing(made, x.shift_left(by)) | all_or_nothing(~made, x)

    for number, (by, made) in enumerate(shifts.items()):
        word = pipe.with_slack(word, _SPREAD_NS) if number else word
        word = pipe.stage("weighted", partial(shifted, by=by), word, made, luts=2)
    return word


class Transform:
    reach = SIDE - 1

    def __init__(self, build: Build, bits: int) -> None:
        self.build, self.bits, self.weighting = build, bits, plan.weighting(build)

    def _thresholds(self, pipe: Pipeline, noise: Sequence[Node]) -> dict[Place, Node]:
        build, (fine, coarse) = self.build, noise
        rise = saturate(pipe, subtract(pipe, coarse, fine) >> 1, len(fine) - 1)
        sigmas = [fine, add(pipe, fine, rise), add(pipe, fine, rise, 1)]
        sigmas.append(add(pipe, sigmas[1], rise, 1))
        recipes = {
            (u, v): (plan.threshold_eighths(build, u, v), sigmas[plan.coarseness(u, v)])
            for u in range(SIDE)
            for v in range(SIDE)
            if u or v
        }
        built, bits = {}, plan.largest_threshold(build, self.bits).bit_length()
        for recipe in dict.fromkeys(recipes.values()):
            halves = weighted_sum(pipe, [recipe]) >> plan.THRESHOLD_SHIFT - 1
            built[recipe] = saturate(pipe, add(pipe, halves, static(1)) >> 1, bits)
        return {place: built[recipe] for place, recipe in recipes.items()}

    def _small(
        self,
        pipe: Pipeline,
        coefficients: dict[Place, Node],
        noise: Sequence[Node],
        lines: Retuning,
    ) -> dict[Place, Node]:
        """Which coefficients are removed."""
        thresholds = self._thresholds(pipe, noise)
        sizes = {place: ones_complement(pipe, node) for place, node in coefficients.items()}
        if self.build.threshold_rule != "context":
            return {
                place: less(pipe, *lines.beside(size, thresholds[place]))
                for place, size in sizes.items()
            }
        contexts = _contexts(pipe, {at: saturate(pipe, x, self.bits) for at, x in sizes.items()})
        return {
            place: pipe.stage(
                "small",
                lambda under, fits: under & fits,
                less(pipe, *lines.beside(contexts[place], thresholds[place])),
                pipe.stage("fits", lambda x: x[self.bits :] == 0, size),
            )
            for place, size in sizes.items()
        }

    def _shifts(self, pipe: Pipeline, sparse: list[Node]) -> dict[int, Node]:
        """The block's weight as some shifts, and whether each is made. Each of `sparse` implies
        those before it, so every n-th of them gives, by parity, the bit of their count worth n."""
        shifts = {}
        for worth in (1 << place for place in reversed(range(len(sparse).bit_length()))):
            flag, *more = sparse[worth - 1 :: worth]
            made = pipe.stage("made", lambda *x: Cat(x).xor(), flag, *more) if more else flag
            shifts[worth * self.weighting.shift] = pipe.with_slack(made, _SPREAD_NS)
        return shifts

    def rows(
        self,
        pipe: Pipeline,
        columns: list[list[Node]],
        noise: Sequence[Node],
        stride: int,
        lines: Retuning,
    ) -> list[list[Node]]:
        """The removed part of each vertical band, then the tally of the row's blocks."""
        (column,), bits = columns, self.bits
        coefficients = {
            (u, v): analysed >> plan.COEFFICIENT_SHIFT
            for u, band in enumerate(_forward(pipe, column))
            for v, analysed in enumerate(
                _forward(pipe, pipe.history(f"band_{u}", band, SIDE, stride)[::-1])
            )
            if u or v
        }
        small = self._small(pipe, coefficients, noise, lines)
        removed = count(pipe, list(small.values()))
        sparse = [
            less(pipe, static(len(small) - most - 1), removed)
            for most in reversed(self.weighting.kept)
        ]
        # These steer every coefficient, so they have a whole clock to spread.
        sparse = [pipe.with_slack(flag, _SPREAD_NS) for flag in sparse]
        shifts = self._shifts(pipe, sparse)
        # What is removed is no larger than a sample.
        narrow = {
            place: gated(pipe, small[place], node.map(lambda x: x[: bits + 1].as_signed()))
            for place, node in coefficients.items()
        }

        rows = []
        for u in range(SIDE):
            weighted = [
                _weighted(pipe, narrow[u, v], shifts) if u or v else static(Const(0, 1), (0, 0))
                for v in range(SIDE)
            ]
            parts = _inverse(pipe, weighted)
            if not u:
                parts[-1] = add(pipe, parts[-1], static(1 << self.weighting.row_shift - 1))
            rows.append(overlap_pixels(pipe, f"row_{u}", parts, stride) >> self.weighting.row_shift)
        tally = pipe.history("tally", pipe.stage("tally", Cat, *sparse), SIDE, stride)
        return [[*rows, (count if len(sparse) == 1 else total)(pipe, tally)]]

    def removed(self, pipe: Pipeline, rows: list[Node], eol: Node, fraction_bits: int) -> Node:
        *bands, row_tally = rows
        summed = overlap_rows(pipe, self.build, "sums", _inverse(pipe, bands), eol)
        tally = overlap_rows(pipe, self.build, "weights", [row_tally] * SIDE, eol)
        # The index goes to every bit of every table, so it has a whole clock to spread.
        index = pipe.with_slack(tally >> self.weighting.tally_shift, _SPREAD_NS)
        reciprocal = _entry(pipe, plan.reciprocals(self.build), index)
        return product(pipe, summed, reciprocal) >> plan.RECIPROCAL_BITS - fraction_bits

    def rounding(self, kept: int) -> Rounding:
        return plan.dct_rounding(self.build, kept)
