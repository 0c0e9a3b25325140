"""Where a 3x3 window lies against the frame's edges."""

from typing import NamedTuple

from amaranth.hdl import Const

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.raster.position import frame_opening


class Sides(NamedTuple):
    left: Node
    right: Node
    top: Node
    bottom: Node


class Border(NamedTuple):
    outside: Node
    """This place in a line's last beat holds no pixel."""
    edges: Sides
    """The pixel lies in the frame's outermost column or row."""
    images: list[Node]
    """For each of the eight neighbours, whether the mirror made it."""


def borders(pipe: Pipeline, build: Build, i: Nodes) -> list[Border]:
    """For each channel, from centred columns of reach 1. Call `drop_images` next."""
    centre = max(build.column_strides)
    outside = pipe.history("outside", i.outside, 2 * centre + 1)
    top, first = (frame_opening(pipe, i.eol, count) for count in (build.stride, 1))
    edges = Sides(outside[centre + 1], outside[centre - 1], first, i.last_line)
    no, result = static(Const(0, 1)), []
    for stride in build.column_strides:
        columns = [outside[centre + stride], no, outside[centre - stride]]
        images = [pipe.wire(lambda a, b: a | b, y, x) for y in (top, no, i.below) for x in columns]
        result.append(Border(outside[centre], edges, images[:4] + images[5:]))
    return result
