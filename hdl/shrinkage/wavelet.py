"""Translation-invariant wavelet shrinkage, on line memories; `wavelet_plan` gives the words.

columns -> vertical analysis -> horizontal analysis -> threshold -> horizontal synthesis
        -> vertical synthesis -> subtracted from the pixel
"""

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.shrinkage.thresholds import THRESHOLD_SHIFT
from knnwave.golden.model.shrinkage.wavelet_plan import Level, wavelet_plan
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import weighted_sum
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.overlap import overlap_rows
from knnwave.hdl.shrinkage.removal import Shrinkage
from knnwave.hdl.shrinkage.thresholds import removed_part


class WaveletShrinkage(Shrinkage):
    def __init__(self, build: Build) -> None:
        self.plan = wavelet_plan(build)
        super().__init__(build, self.plan.reach)

    def _level(
        self, pipe: Pipeline, name: str, level: Level, column: list[Node], noise: Node, stride: int
    ) -> list[Node]:
        """The removed detail, synthesised along the row, for the low and the high columns."""
        build = self.config
        steps = [weighted_sum(pipe, [(n, noise)]) >> THRESHOLD_SHIFT for n in build.step_eighths]
        rows = []
        for row_name, (vertical, horizontals) in zip("lh", level.bands, strict=True):
            filtered = weighted_sum(pipe, zip(vertical, column, strict=False)) >> level.column_shift
            across = pipe.history(f"{name}_{row_name}", filtered, self.reach + 1, stride)[::-1]
            terms: list[tuple[int, Node]] = []
            for column_name, horizontal in zip("hl", horizontals[::-1], strict=False):
                band = f"{name}_{row_name}{column_name}"
                analysed = weighted_sum(pipe, zip(horizontal, across, strict=False))
                coefficient = analysed >> level.coefficient_shift
                removed = removed_part(pipe, build.threshold_rule, coefficient, steps)
                recent = pipe.history(f"{band}_removed", removed, len(horizontal), stride)
                terms += zip(horizontal, recent, strict=True)
            rows.append(weighted_sum(pipe, terms) >> level.row_shift)
        return rows

    def rows(
        self, pipe: Pipeline, column: list[Node], noise: list[Node], stride: int
    ) -> list[Node]:
        return [
            row
            for index, level in enumerate(self.plan.levels)
            for row in self._level(pipe, f"level_{index + 1}", level, column, noise[index], stride)
        ]

    def removed_halves(self, pipe: Pipeline, rows: list[Node], eol: Node) -> Node:
        filters = [vertical for level in self.plan.levels for vertical, _ in level.bands]
        bands = list(zip(filters, rows, strict=True))
        parts = [
            weighted_sum(pipe, [(taps[y], row) for taps, row in bands if y < len(taps)])
            for y in range(self.reach + 1)
        ]
        return (
            overlap_rows(pipe, self.config, "sums", parts, eol) >> self.plan.sum_fraction_bits - 1
        )


def shrinkage(build: Build) -> Chain:
    return WaveletShrinkage(build).behind_window("wavelet")
