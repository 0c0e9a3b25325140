"""Translation-invariant wavelet shrinkage, on line memories; `wavelet_plan` gives the words.

columns -> vertical analysis -> horizontal analysis -> threshold -> horizontal synthesis
        -> vertical synthesis -> subtracted from the pixel
"""

from amaranth.lib.data import ArrayLayout, StructLayout

from knnwave.golden.config import Build
from knnwave.golden.model.thresholds import THRESHOLD_SHIFT
from knnwave.golden.wavelet_plan import Level, wavelet_plan
from knnwave.hdl.arithmetic.thresholds import Threshold
from knnwave.hdl.arithmetic.words import gated, saturate, subtract, weighted_sum
from knnwave.hdl.block import FRAMING, Block, Nodes
from knnwave.hdl.layouts import settings_layout
from knnwave.hdl.pipeline import Node, Pipeline, shape_of
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.overlap import overlap_rows
from knnwave.hdl.raster.position import frame_opening, line_opening
from knnwave.hdl.raster.window import sliding_columns


class WaveletShrinkage(Block):
    """Columns in, pixels out. Only the part that thresholding removes is synthesised."""

    def __init__(self, build: Build) -> None:
        self.config, self.plan = build, wavelet_plan(build)
        super().__init__(
            {"column": ArrayLayout(StructLayout({"pixel": build.bits}), self.plan.reach + 1)}
            | FRAMING,
            {"pixel": build.bits} | FRAMING,
            {"settings": settings_layout(build)},
            interval=build.interval,
        )

    def _level(
        self, pipe: Pipeline, name: str, level: Level, column: list[Node], noise: Node
    ) -> list[Node]:
        """The removed detail, synthesised along the row, for the low and the high columns."""
        build, stride = self.config, self.config.stride
        steps = [weighted_sum(pipe, [(n, noise)]) >> THRESHOLD_SHIFT for n in build.step_eighths]
        rows = []
        for row_name, (vertical, horizontals) in zip("lh", level.bands, strict=True):
            filtered = weighted_sum(pipe, zip(vertical, column, strict=False)) >> level.column_shift
            across = pipe.history(f"{name}_{row_name}", filtered, self.plan.reach + 1, stride)[::-1]
            terms: list[tuple[int, Node]] = []
            for column_name, horizontal in zip("hl", horizontals[::-1], strict=False):
                band = f"{name}_{row_name}{column_name}"
                analysed = weighted_sum(pipe, zip(horizontal, across, strict=False))
                coefficient = analysed >> level.coefficient_shift
                threshold = Threshold(
                    build.rule,
                    shape_of((coefficient.low, coefficient.high)),
                    len(steps),
                    len(steps[-1]),
                    interval=self.interval,
                )
                removed = threshold.apply(pipe, band, coefficient=coefficient, steps=steps).removed
                recent = pipe.history(f"{band}_removed", removed, len(horizontal), stride)
                terms += zip(horizontal, recent, strict=True)
            rows.append(weighted_sum(pipe, terms) >> level.row_shift)
        return rows

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        build, plan = self.config, self.plan
        reach, column = plan.reach, [sample.pixel for sample in i.column]
        enabled = i.settings.bypass_shrinkage.map(lambda off: ~off)
        rows = []
        for index, (level, noise) in enumerate(zip(plan.levels, i.settings.noise, strict=True)):
            rows += self._level(
                pipe, f"level_{index + 1}", level, column, gated(pipe, enabled, noise)
            )
        pixel = pipe.history("pixel", column[0], reach + 1, build.stride)[-1]
        pipe.drop_where(line_opening(pipe, i.eol, 2 * reach * build.stride))

        filters = [vertical for level in plan.levels for vertical, _ in level.bands]
        parts = [
            weighted_sum(
                pipe,
                [(taps[y], row) for taps, row in zip(filters, rows, strict=True) if y < len(taps)],
            )
            for y in range(reach + 1)
        ]
        halves = overlap_rows(pipe, build, "sums", parts, i.eol) >> plan.sum_fraction_bits - 1
        result = saturate(pipe, subtract(pipe, pixel >> -1, halves) >> 1, build.bits)
        eol = pipe.delayed(i.eol, halves.time)
        pipe.drop_where(frame_opening(pipe, eol, reach * build.stride))
        return {"pixel": result, "eol": i.eol, "eof": i.eof}


def shrinkage(build: Build) -> Chain:
    window = sliding_columns(build, StructLayout({"pixel": build.bits}), wavelet_plan(build).reach)
    return Chain(window=window, wavelet=WaveletShrinkage(build))
