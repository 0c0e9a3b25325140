"""What every transform shares: the part that its rule removes is synthesised, and subtracted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from amaranth.hdl import Cat, Const
from amaranth.lib.data import StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.shrinkage.rounding import Rounding
from knnwave.hdl.kit.block import Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import saturate, subtract
from knnwave.hdl.layouts import shrinkage_settings
from knnwave.hdl.raster.position import frame_opening
from knnwave.hdl.raster.retuning import Retuning
from knnwave.hdl.raster.window import column_fields, drop_images
from knnwave.hdl.shrinkage.factor import block_factor, factor_field, scaled
from knnwave.hdl.shrinkage.planes import as_pixel, pixel_fields, plane_noise


class Transform(Protocol):
    """Its blocks are `reach` + 1 samples tall and wide."""

    reach: int

    def rows(
        self,
        pipe: Pipeline,
        columns: list[list[Node]],
        noise: Sequence[Node],
        stride: int,
        lines: Retuning,
    ) -> list[list[Node]]:
        """For each plane's column: analyse, apply the rule, and synthesise along the row. The
        beats include the mirror's."""

    def removed(self, pipe: Pipeline, rows: list[Node], eol: Node, fraction_bits: int) -> Node:
        """Synthesise one plane down the columns: what is removed from the pixel, rounded down."""

    def rounding(self, kept: int) -> Rounding:
        """How to round that to so many fraction bits."""


@dataclass(frozen=True)
class Group:
    """Planes that go through one transform, and share its gains."""

    transform: Transform
    channels: tuple[int, ...]


class Shrinkage(PixelBlock):
    """Columns of samples in; planes out, with `fraction_bits` more, or rounded.

    Each pixel completes a block whose top left sample came `reach` strides ago. That sample is the
    one whose output is finished. With a `factor`, its first channel's goes on with the planes.
    """

    def __init__(
        self, build: Build, groups: list[Group], sample: StructLayout, fraction_bits: int
    ) -> None:
        self.groups, self.fraction_bits = groups, fraction_bits
        self.bits, self.factor = sample["pixel"].width + fraction_bits, factor_field(sample)
        self.reach = max(group.transform.reach for group in groups)
        inputs = column_fields(sample, build.channels, self.reach + 1)
        outputs = pixel_fields(build, self.bits) | (self.factor if build.joint_colour else {})
        super().__init__(build, inputs, outputs, shrinkage_settings(build))

    def _column(self, pipe: Pipeline, i: Nodes, channel: int, reach: int, field: str) -> list[Node]:
        """A narrower block is complete sooner, so its samples wait for the widest."""
        strides = self.config.column_strides
        column = [getattr(row[channel], field) for row in i.column[: reach + 1]]
        if early := self.reach * max(strides) - reach * strides[channel]:
            return [pipe.earlier("early", sample, early) for sample in column]
        return column

    def _finished(self, pipe: Pipeline, pixel: Node, removed: Node, rounding: Rounding) -> Node:
        """The offset takes no adder: its complement fills the places below the pixel."""
        dropped, pixel = rounding.bits - rounding.kept, pipe.delayed(pixel, removed.time)
        below = Const((1 << dropped) - 1 - rounding.offset, rounding.bits)
        exact = subtract(pipe, pixel.map(lambda x: Cat(below, x)), removed)
        return saturate(pipe, exact >> dropped, self.bits)

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        build, planes, results, passed = self.config, [], [], {}
        noise = plane_noise(pipe, build, i)
        lines = Retuning(pipe, i.eol, i.retune if build.self_tuning else None)
        for group in self.groups:
            transform, first = group.transform, group.channels[0]
            stride, reach = build.column_strides[first], transform.reach
            columns = [self._column(pipe, i, n, reach, "pixel") for n in group.channels]
            sigmas = noise[first][: build.levels]
            if self.factor:
                with pipe.inside(f"factor_{first}"):
                    factors = self._column(pipe, i, first, reach, "factor")
                    factor = block_factor(pipe, factors, stride, **self.factor)
                    factor, *sigmas = lines.beside(factor, *sigmas)
                    sigmas = [scaled(pipe, build, sigma, factor) for sigma in sigmas]
                    if build.joint_colour and not first:
                        passed["factor"] = pipe.earlier("factor", factors[0], reach * stride)
            with pipe.inside(f"rows_{first}"):
                by_plane = transform.rows(pipe, columns, sigmas, stride, lines)
            for column, rows in zip(columns, by_plane, strict=True):
                planes.append((transform, rows, pipe.earlier("pixel", column[0], reach * stride)))

        drop_images(pipe, i.eol, self.reach, max(build.column_strides))
        for channel, (transform, rows, pixel) in enumerate(planes):
            with pipe.inside(f"columns_{channel}"):
                rounding = transform.rounding(self.fraction_bits)
                removed = transform.removed(pipe, rows, i.eol, rounding.bits)
                results.append(self._finished(pipe, pixel, removed, rounding))
        eol = pipe.delayed(i.eol, max(result.time for result in results))
        pipe.drop_where(frame_opening(pipe, eol, self.reach * build.stride))
        return {**as_pixel(results), **passed}
