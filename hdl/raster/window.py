"""The window generator. It owns the line memories of pixels and the borders, for every stage.

    lines -> LineExtender -> Columns -> `windows`, inside the stage that reads them

None of these stalls. They rely on the framer, which leaves `gap` idle beats after each line and
sends `flush_lines` lines after each frame, and on a reset between frames.
"""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import TypeVar

from amaranth.hdl import Mux, Shape, ShapeLike, Value
from amaranth.lib.data import ArrayLayout

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.counters import SHORTEST_CUT
from knnwave.hdl.raster.extender import LineExtender
from knnwave.hdl.raster.memory import LineMemory
from knnwave.hdl.raster.mirror import Mirror, MirrorPhase
from knnwave.hdl.raster.position import line_opening

_Taps = TypeVar("_Taps", Node, Nodes)


def column_fields(sample: ShapeLike, channels: int, span: int) -> dict[str, ShapeLike]:
    """`column[row][channel]`, top first. A column left or right of the frame is `outside`. Its
    lowest sample may be an image `below` the frame; the `last_line` is the frame's last."""
    column = ArrayLayout(ArrayLayout(sample, channels), span)
    return {"column": column, "outside": 1, "below": 1, "last_line": 1}


class Columns(PixelBlock):
    """Gives `span` samples of a column, for each place down the mirrored frame."""

    def __init__(self, build: Build, extender: LineExtender, span: int) -> None:
        channels = extender.i.payload.pixels[0].channels.shape()
        self.mirror = Mirror(extender.widest.reach, extender.widest.repeat_edge, build.stride)
        self.span, self.flush_lines = span, self.mirror.tail(span)
        self.word = 0, 2 ** Shape.cast(channels).width - 1
        self.max_beats = build.beats(build.max_width) + extender.added
        outputs = column_fields(channels.elem_shape, channels.length, span)
        super().__init__(build, {"channels": channels, "outside": 1}, outputs)

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        mirror, stride = self.mirror, self.mirror.stride
        words = [self.word] * mirror.depth
        lines = LineMemory(pipe, "lines", words, i.eol, max_beats=self.max_beats, stride=stride)
        time = lines.stored[0].time
        eol, eof = pipe.at(i.eol, time), pipe.at(i.eof, time)
        lead = mirror.lead * stride
        phase = MirrorPhase(
            pipe.m, pipe.valid(time) & eol, eof,
            head=lead + stride, priming=lead, tail=self.flush_lines, repeats=False,
        )  # fmt: skip

        def during(phases: Value, index: int) -> Value:
            return phases[index * stride : (index + 1) * stride].any()

        def sample_or_image(sample: Value, *above: Value) -> Value:
            images = (
                Mux(during(phase.tail, n), above[mirror.distance_to_source(n) - 1], 0)
                for n in range(mirror.reach)
            )
            return reduce(or_, images, Mux(phase.in_tail, 0, sample))

        given = pipe.node([pixel.channels for pixel in self.i.payload.pixels])
        # The phase moves on after this clock, so the choice is not left to `stage` to put off.
        newest = pipe.wire(sample_or_image, given, *lines.stored, pipe.port(eol, time))
        newest = pipe.with_slack(pipe.named("newest", newest))
        taps = [newest, *lines.stored]
        # If the head is over before any tail, its images need not wait for the tail's choice.
        shown = given if lead + stride <= SHORTEST_CUT else newest
        for index, distance in mirror.distances_to_images().items():
            takes_newest = pipe.port(during(phase.head, index), time)
            taps[distance] = pipe.stage(f"row_{distance}", Mux, takes_newest, shown, taps[distance])
        lines.write(taps[:-1])
        pipe.drop_where(pipe.port(~phase.primed, time))
        return {
            "column": taps[::-1][: self.span],
            "outside": i.outside,
            "below": pipe.port(phase.in_tail, time),
            "last_line": pipe.port(phase.final, time),
            "eof": pipe.port(eol & phase.final, time),
        }


def centred_columns(
    build: Build, sample: ShapeLike, reach: int, strides: Sequence[int] | None = None
) -> Chain:
    """Columns centred on each row, from `reach` left of the frame to as far right of it.

    The mirror runs through the edge pixels, so that none of them is its own neighbour.
    """
    extender = LineExtender(build, sample, reach, repeat_edge=False, strides=strides)
    return Chain(extender=extender, columns=Columns(build, extender, 2 * reach + 1))


def sliding_columns(
    build: Build, sample: ShapeLike, reach: int, strides: Sequence[int] | None = None
) -> Chain:
    """Columns of `reach` + 1 samples, at every place where a block that tall and wide can touch
    the frame: from `reach` above it and to its left."""
    extender = LineExtender(build, sample, reach, repeat_edge=True, strides=strides)
    return Chain(extender=extender, columns=Columns(build, extender, reach + 1))


def drop_images(pipe: Pipeline, eol: Node, reach: int, stride: int) -> None:
    """Drop the beats that an extender added. In those that stay, `reach` strides back in a history
    is the pixel that belongs there."""
    pipe.drop_where(line_opening(pipe, eol, -(-2 * reach * stride // pipe.pixels)))


def row_taps(
    pipe: Pipeline, name: str, nodes: _Taps, ages: Sequence[int], *, waits: bool = False
) -> list[_Taps]:
    """A node, or a struct of them, so many pixels ago."""
    if isinstance(nodes, Node):
        line = pipe.history(name, nodes, max(ages) + 1, waits=waits)
        return [line[age] for age in ages]
    parts = {k: row_taps(pipe, f"{name}_{k}", x, ages, waits=waits) for k, x in vars(nodes).items()}
    return [Nodes(**{k: x[n] for k, x in parts.items()}) for n in range(len(ages))]


def windows(pipe: Pipeline, build: Build, i: Nodes, *, waits: bool = False) -> list[list[Nodes]]:
    """For each channel, the square window on each pixel in raster order, from centred columns.
    Call `drop_images` next. `waits` is as in `Pipeline.history`."""
    reach = len(i.column) // 2
    centre, result = reach * max(build.column_strides), []
    for channel, stride in enumerate(build.column_strides):
        ages = [centre - x * stride for x in range(-reach, reach + 1)]
        rows = [
            row_taps(pipe, f"channel_{channel}_row_{y}", row[channel], ages, waits=waits)
            for y, row in enumerate(i.column)
        ]
        result.append([sample for row in rows for sample in row])
    return result


class Patches(PixelBlock):
    """`windows` as a block: `window[channel][place]`."""

    def __init__(self, build: Build, sample: ShapeLike, side: int) -> None:
        window = ArrayLayout(ArrayLayout(sample, side * side), build.channels)
        super().__init__(build, column_fields(sample, build.channels, side), {"window": window})

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        found = windows(pipe, self.config, i)
        drop_images(pipe, i.eol, len(i.column) // 2, max(self.config.column_strides))
        return {"window": found}


def square_window(build: Build, sample: ShapeLike, side: int) -> Chain:
    """A window centred on each pixel."""
    return Chain(
        columns=centred_columns(build, sample, side // 2), patches=Patches(build, sample, side)
    )
