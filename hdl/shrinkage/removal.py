"""What every transform shares: the part that its rule removes is synthesised, and subtracted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import saturate, subtract
from knnwave.hdl.layouts import shrinkage_settings
from knnwave.hdl.raster.position import frame_opening
from knnwave.hdl.raster.window import column_fields, drop_images
from knnwave.hdl.shrinkage.lines import Retuning
from knnwave.hdl.shrinkage.planes import as_pixel, pixel_fields, plane_noise, sample_layout

Noise = Node | Callable[[Pipeline, Node], Node]
"""A level's σ in sixteenths, or what gives it for each block's mean, in quarter levels."""


class Transform(Protocol):
    """Its blocks are `reach` + 1 samples tall and wide."""

    reach: int

    def rows(
        self,
        pipe: Pipeline,
        columns: list[list[Node]],
        noise: Sequence[Any],
        stride: int,
        lines: Retuning,
    ) -> list[list[Node]]:
        """For each plane's column: analyse, apply the rule, and synthesise along the row. The
        beats include the mirror's."""

    def removed(self, pipe: Pipeline, rows: list[Node], eol: Node, fraction_bits: int) -> Node:
        """Synthesise one plane down the columns: what is removed from the pixel, rounded down."""


@dataclass(frozen=True)
class Group:
    """Planes that go through one transform, and share its gains."""

    transform: Transform
    channels: tuple[int, ...]


class Shrinkage(PixelBlock):
    """Columns of samples of `bits` in; planes out, with `fraction_bits` more, or rounded.

    Each pixel completes a block whose top left sample came `reach` strides ago. That sample is the
    one whose output is finished.
    """

    def __init__(self, build: Build, groups: list[Group], bits: int, fraction_bits: int) -> None:
        self.groups, self.bits, self.fraction_bits = groups, bits, fraction_bits
        self.reach = max(group.transform.reach for group in groups)
        inputs = column_fields(sample_layout(bits), build.channels, self.reach + 1)
        outputs = pixel_fields(build, bits + fraction_bits)
        super().__init__(build, inputs, outputs, shrinkage_settings(build))

    def _column(self, pipe: Pipeline, i: Nodes, channel: int, reach: int) -> list[Node]:
        """A narrower block is complete sooner, so its samples wait for the widest."""
        strides = self.config.column_strides
        column = [row[channel].pixel for row in i.column[: reach + 1]]
        if early := self.reach * max(strides) - reach * strides[channel]:
            return [pipe.earlier("early", sample, early) for sample in column]
        return column

    def _finished(self, pipe: Pipeline, pixel: Node, removed: Node) -> Node:
        """Taking off halves that were rounded down, and then halving, rounds to the nearest."""
        worked = self.fraction_bits or 1
        exact = subtract(pipe, pipe.delayed(pixel, removed.time) >> -worked, removed)
        return saturate(pipe, exact >> worked - self.fraction_bits, self.bits + self.fraction_bits)

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        build, planes, results = self.config, [], []
        noise, lines = plane_noise(pipe, build, i), Retuning(pipe, build, i)
        for group in self.groups:
            transform, first = group.transform, group.channels[0]
            stride = build.column_strides[first]
            columns = [self._column(pipe, i, n, transform.reach) for n in group.channels]
            with pipe.inside(f"rows_{first}"):
                by_plane = transform.rows(
                    pipe, columns, noise[first][: build.levels], stride, lines
                )
            for column, rows in zip(columns, by_plane, strict=True):
                pixel = pipe.earlier("pixel", column[0], transform.reach * stride)
                planes.append((transform, rows, pixel))

        drop_images(pipe, i.eol, self.reach, max(build.column_strides))
        for channel, (transform, rows, pixel) in enumerate(planes):
            with pipe.inside(f"columns_{channel}"):
                removed = transform.removed(pipe, rows, i.eol, self.fraction_bits or 1)
                results.append(self._finished(pipe, pixel, removed))
        eol = pipe.delayed(i.eol, max(result.time for result in results))
        pipe.drop_where(frame_opening(pipe, eol, self.reach * build.stride))
        return as_pixel(results)
