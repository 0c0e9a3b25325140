"""Hard thresholding in every 6x6 block's DCT, by adders alone; `dct_plan` has the constants."""

from collections.abc import Sequence
from functools import partial

from amaranth.hdl import Array, Const, Mux

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.shrinkage import dct_plan as plan
from knnwave.golden.model.shrinkage.dct_plan import SIDE
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import (
    add,
    count,
    gated,
    less,
    product,
    saturate,
    subtract,
    total,
    weighted_sum,
)
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.overlap import overlap_rows
from knnwave.hdl.shrinkage.removal import Shrinkage
from knnwave.hdl.shrinkage.thresholds import ones_complement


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


class DctShrinkage(Shrinkage):
    def _thresholds(self, pipe: Pipeline, noise: Sequence[Node]) -> dict[tuple[int, int], Node]:
        build, (fine, coarse) = self.config, noise
        rise = saturate(pipe, subtract(pipe, coarse, fine) >> 1, len(fine) - 1)
        sigmas = [fine, add(pipe, fine, rise), add(pipe, fine, rise, 1)]
        sigmas.append(add(pipe, sigmas[1], rise, 1))
        recipes = {
            (u, v): (plan.threshold_eighths(build, u, v), sigmas[plan.coarseness(u, v)])
            for u in range(SIDE)
            for v in range(SIDE)
            if u or v
        }
        built = {}
        for recipe in dict.fromkeys(recipes.values()):
            halves = weighted_sum(pipe, [recipe]) >> plan.THRESHOLD_SHIFT - 1
            built[recipe] = saturate(pipe, add(pipe, halves, static(1)) >> 1, build.bits)
        return {place: built[recipe] for place, recipe in recipes.items()}

    def rows(
        self, pipe: Pipeline, column: list[Node], noise: list[Node], stride: int
    ) -> list[Node]:
        """The removed part of each vertical band, then how many blocks in the row are sparse."""
        build = self.config
        thresholds, small, narrow = self._thresholds(pipe, noise), {}, {}
        limits = (-(2**build.bits), 2**build.bits - 1)
        for u, band in enumerate(_forward(pipe, column)):
            across = pipe.history(f"band_{u}", band, SIDE, stride)[::-1]
            for v, analysed in enumerate(_forward(pipe, across)):
                if u or v:
                    coefficient = analysed >> plan.COEFFICIENT_SHIFT
                    small[u, v] = less(pipe, ones_complement(pipe, coefficient), thresholds[u, v])
                    # What is under a threshold needs no more bits than that.
                    word = coefficient.map(lambda x: x[: build.bits + 1].as_signed(), limits)
                    narrow[u, v] = gated(pipe, small[u, v], word)
        sparse = less(pipe, static(len(small) - 2), count(pipe, list(small.values())))

        rows = []
        for u in range(SIDE):
            weighted = [
                pipe.stage(
                    f"weighted_{u}_{v}",
                    lambda heavy, x: Mux(heavy, x.shift_left(plan.SPARSE_SHIFT), x),
                    *(sparse, narrow[u, v]),
                )
                if u or v
                else static(Const(0, 1), (0, 0))
                for v in range(SIDE)
            ]
            parts = [
                pipe.history(f"part_{u}_{age}", part, age + 1, stride)[-1]
                for age, part in enumerate(_inverse(pipe, weighted))
            ]
            rounding = [] if u else [static(1 << plan.ROW_SHIFT - 1)]
            rows.append(total(pipe, parts + rounding) >> plan.ROW_SHIFT)
        return [*rows, count(pipe, pipe.history("sparse", sparse, SIDE, stride))]

    def removed_halves(self, pipe: Pipeline, rows: list[Node], eol: Node) -> Node:
        *bands, sparse = rows
        summed = overlap_rows(pipe, self.config, "sums", _inverse(pipe, bands), eol)
        sparse_blocks = overlap_rows(pipe, self.config, "weights", [sparse] * SIDE, eol)
        table = plan.reciprocals(self.config)
        reciprocal = pipe.stage("reciprocal", lambda n: Array(table)[n], sparse_blocks)
        return product(pipe, summed, reciprocal) >> plan.RECIPROCAL_BITS - 1


def shrinkage(build: Build) -> Chain:
    return DctShrinkage(build, reach=SIDE - 1).behind_window("dct")
