"""What every F shares: it synthesises the part that thresholding removes, and subtracts it."""

from amaranth.lib.data import ArrayLayout, StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import FRAMING, Block, Nodes
from knnwave.hdl.kit.pipeline import Node, Pipeline
from knnwave.hdl.kit.words import gated, saturate, subtract
from knnwave.hdl.layouts import settings_layout
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.position import frame_opening, line_opening
from knnwave.hdl.raster.window import sliding_columns


class Shrinkage(Block):
    """Columns of `reach` + 1 samples in, pixels out. A subclass gives the two halves.

    Each beat completes a block whose top left sample came `reach` beats ago. That sample is the
    one whose output is finished.
    """

    def __init__(self, build: Build, reach: int) -> None:
        self.config, self.reach = build, reach
        self._sample = StructLayout({"pixel": build.bits})
        super().__init__(
            {"column": ArrayLayout(self._sample, reach + 1)} | FRAMING,
            {"pixel": build.bits} | FRAMING,
            {"settings": settings_layout(build)},
            interval=build.interval,
        )

    def behind_window(self, name: str) -> Chain:
        return Chain(window=sliding_columns(self.config, self._sample, self.reach), **{name: self})

    def rows(self, pipe: Pipeline, column: list[Node], noise: list[Node]) -> list[Node]:
        """Analyse, threshold, and synthesise along the row. The beats include the mirror's."""
        raise NotImplementedError

    def removed_halves(self, pipe: Pipeline, rows: list[Node], eol: Node) -> Node:
        """Synthesise down the columns: twice what is removed from the pixel, rounded down."""
        raise NotImplementedError

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        stride, column = self.config.stride, [sample.pixel for sample in i.column]
        # With no noise nothing is removed, so that is the bypass.
        enabled = i.settings.bypass_shrinkage.map(lambda off: ~off)
        rows = self.rows(pipe, column, [gated(pipe, enabled, noise) for noise in i.settings.noise])
        pixel = pipe.history("pixel", column[0], self.reach + 1, stride)[-1]

        pipe.drop_where(line_opening(pipe, i.eol, 2 * self.reach * stride))
        halves = self.removed_halves(pipe, rows, i.eol)
        doubled = pipe.delayed(pixel, halves.time) >> -1
        result = saturate(pipe, subtract(pipe, doubled, halves) >> 1, self.config.bits)
        pipe.drop_where(frame_opening(pipe, pipe.delayed(i.eol, halves.time), self.reach * stride))
        return {"pixel": result, "eol": i.eol, "eof": i.eof}
