"""Translation-invariant wavelet shrinkage, on line memories; `wavelet_plan` gives the words.

columns -> vertical analysis -> horizontal analysis -> rule -> horizontal synthesis
        -> vertical synthesis -> subtracted from the pixel
"""

from collections.abc import Sequence

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.shrinkage.rounding import Rounding
from knnwave.golden.model.shrinkage.thresholds import THRESHOLD_SHIFT
from knnwave.golden.model.shrinkage.wavelet_plan import (
    Level,
    level_steps,
    wavelet_plan,
    wavelet_rounding,
)
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, subtract, total, weighted_sum
from knnwave.hdl.raster.overlap import overlap_rows
from knnwave.hdl.raster.retuning import Retuning
from knnwave.hdl.shrinkage.context import Bands, contexts
from knnwave.hdl.shrinkage.thresholds import removed_part, steps_above, times_steps

Across = list[list[Node]]
"""A level's low and high columns, at each place across the block from its left."""


def _haar_rows(pipe: Pipeline, level: Level, removed: Bands, stride: int) -> list[Node]:
    """Haar's filters in factors: a butterfly between a block's halves, then a box over one."""

    def earlier(node: Node, places: int) -> list[Node]:
        return pipe.history("removed", node, 2, places * stride)

    half, (across, down, diagonal) = len(level.low) // 2, removed
    left, right = add(pipe, down, diagonal), subtract(pipe, down, diagonal)
    rows = [subtract(pipe, *earlier(across, half)), add(pipe, left, earlier(right, half)[1])]
    for doubling in range(half.bit_length() - 1):
        rows = [total(pipe, earlier(row, 1 << doubling)) for row in rows]
    return [earlier(row, 1)[1] for row in rows] if level.heeds_parent else rows


class Transform:
    def __init__(self, build: Build, bits: int) -> None:
        self.build, self.plan = build, wavelet_plan(build)
        self.levels, self.reach = self.plan.levels, self.plan.reach

    def _across(self, pipe: Pipeline, level: Level, column: list[Node], stride: int) -> Across:
        filtered = [
            weighted_sum(pipe, zip(taps, column, strict=False)) >> level.column_shift
            for taps, _ in level.bands
        ]
        return [
            pipe.history(name, node, self.reach + 1, stride)[::-1]
            for name, node in zip(("low", "high"), filtered, strict=True)
        ]

    def _analyse(self, pipe: Pipeline, level: Level, across: Across) -> Bands:
        """A level that heeds its parent is one place ahead, since it heeds its neighbours too."""
        return [
            weighted_sum(pipe, zip(taps, row[level.heeds_parent :], strict=False))
            >> level.coefficient_shift
            for row, (_, horizontals) in zip(across, level.bands, strict=True)
            for taps in horizontals
        ]

    def _steps(self, pipe: Pipeline, noise: Sequence[Node], planes: int) -> list[list[Node]]:
        """Each level's thresholds."""
        sigmas = list(noise)
        if self.levels[0].heeds_parent:
            sigmas[0] = add(pipe, add(pipe, sigmas[0], sigmas[1]), sigmas[0], 1) >> 2
        return [
            [
                weighted_sum(pipe, [(eighths, sigma)]) >> THRESHOLD_SHIFT
                for eighths in level_steps(self.build, level.heeds_parent, planes)
            ]
            for level, sigma in zip(self.levels, sigmas, strict=True)
        ]

    def _synthesise(self, pipe: Pipeline, level: Level, removed: Bands, stride: int) -> list[Node]:
        """Along the row, for the low and the high columns."""
        if self.build.transform == "haar":
            return [row >> level.row_shift for row in _haar_rows(pipe, level, removed, stride)]
        rows, bands = [], iter(removed)
        for _, horizontals in level.bands:
            terms: list[tuple[int, Node]] = []
            for taps in horizontals:
                recent = pipe.history("removed", next(bands), len(taps), stride)
                terms += zip(taps, recent, strict=True)
            rows.append(weighted_sum(pipe, terms) >> level.row_shift)
        return rows

    def rows(
        self,
        pipe: Pipeline,
        columns: list[list[Node]],
        noise: Sequence[Node],
        stride: int,
        lines: Retuning,
    ) -> list[list[Node]]:
        rule, levels = self.build.threshold_rule, self.levels
        across = [[self._across(pipe, level, x, stride) for level in levels] for x in columns]
        planes = [
            [self._analyse(pipe, *x) for x in zip(levels, own, strict=True)] for own in across
        ]
        steps = self._steps(pipe, noise, len(planes))

        def compared(context: Node, level: int) -> list[Node]:
            context, *thresholds = lines.beside(context, *steps[level])
            return steps_above(pipe, context, thresholds)

        above = [
            [compared(context, level) for context in bands]
            for level, bands in enumerate(
                contexts(pipe, planes, stride) if rule == "context" else []
            )
        ]

        def removed(level: int, band: int, coefficient: Node) -> Node:
            if levels[level].heeds_parent:
                coefficient = pipe.history("coefficient", coefficient, 2, stride)[-1]
            if above:
                return times_steps(pipe, coefficient, above[level][band])
            return removed_part(pipe, rule, coefficient, steps[level], lines)

        results: list[list[Node]] = [[] for _ in planes]
        for plane, rows in zip(planes, results, strict=True):
            for level, bands in enumerate(plane):
                parts = [removed(level, band, node) for band, node in enumerate(bands)]
                rows += self._synthesise(pipe, levels[level], parts, stride)
        return results

    def removed(self, pipe: Pipeline, rows: list[Node], eol: Node, fraction_bits: int) -> Node:
        filters = [vertical for level in self.levels for vertical, _ in level.bands]
        bands = list(zip(filters, rows, strict=True))
        parts = [
            weighted_sum(pipe, [(taps[y], row) for taps, row in bands if y < len(taps)])
            for y in range(self.reach + 1)
        ]
        summed = overlap_rows(pipe, self.build, "sums", parts, eol)
        return summed >> self.plan.sum_fraction_bits - fraction_bits

    def rounding(self, kept: int) -> Rounding:
        return wavelet_rounding(self.build, kept)
