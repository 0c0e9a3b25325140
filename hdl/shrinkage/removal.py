"""What every F shares: it synthesises the part that thresholding removes, and subtracts it."""

from amaranth.lib.data import ArrayLayout, StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import Nodes, Stage
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import gated, saturate, subtract
from knnwave.hdl.layouts import channel_settings
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.position import frame_opening
from knnwave.hdl.raster.window import column_fields, drop_images, sliding_columns


class Shrinkage(Stage):
    """Columns of `reach` + 1 samples in, pixels out, each channel by itself. A subclass gives the
    two halves.

    Each pixel completes a block whose top left sample came `reach` strides ago. That sample is the
    one whose output is finished.
    """

    def __init__(self, build: Build, reach: int) -> None:
        self.reach, self._sample = reach, StructLayout({"pixel": build.bits})
        inputs = column_fields(self._sample, build.channels, reach + 1)
        outputs = {"channels": ArrayLayout(self._sample, build.channels)}
        super().__init__(build, inputs, outputs, channel_settings(build))

    def behind_window(self, name: str) -> Chain:
        return Chain(window=sliding_columns(self.config, self._sample, self.reach), **{name: self})

    def rows(
        self, pipe: Pipeline, column: list[Node], noise: list[Node], stride: int
    ) -> list[Node]:
        """Analyse, threshold, and synthesise along the row. The beats include the mirror's."""
        raise NotImplementedError

    def removed_halves(self, pipe: Pipeline, rows: list[Node], eol: Node) -> Node:
        """Synthesise down the columns: twice what is removed from the pixel, rounded down."""
        raise NotImplementedError

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        build, strides, channels, results = self.config, self.config.column_strides, [], []
        for channel, (stride, settings) in enumerate(zip(strides, i.by_channel, strict=True)):
            column = [row[channel].pixel for row in i.column]
            if early := self.reach * (max(strides) - stride):
                column = [pipe.history("early", sample, early + 1)[-1] for sample in column]
            # With no noise nothing is removed, so that is the bypass.
            enabled = settings.bypass_shrinkage.map(lambda off: ~off)
            noise = [gated(pipe, enabled, level) for level in settings.noise]
            with pipe.inside(f"rows_{channel}"):
                rows = self.rows(pipe, column, noise, stride)
            channels.append((rows, pipe.history("pixel", column[0], self.reach + 1, stride)[-1]))

        drop_images(pipe, i.eol, self.reach, max(strides))
        for channel, (rows, pixel) in enumerate(channels):
            with pipe.inside(f"columns_{channel}"):
                halves = self.removed_halves(pipe, rows, i.eol)
                doubled = pipe.delayed(pixel, halves.time) >> -1
                results.append(saturate(pipe, subtract(pipe, doubled, halves) >> 1, build.bits))
        eol = pipe.delayed(i.eol, max(result.time for result in results))
        pipe.drop_where(frame_opening(pipe, eol, self.reach * build.stride))
        return {"channels": [{"pixel": result} for result in results]}
