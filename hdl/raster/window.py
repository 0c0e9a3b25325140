"""The window generator. It owns the line memories of pixels and the borders, for every stage.

    lines -> LineExtender -> Columns -> (Patches) -> windows

None of these stalls. They rely on the framer, which leaves `gap` idle beats after each line and
sends `flush_lines` junk lines after each frame, and on a reset between frames.
"""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import FRAMING, Block, Nodes, beats
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.memory import LineMemory
from knnwave.hdl.raster.mirror import Mirror, MirrorPhase
from knnwave.hdl.raster.position import line_opening


class LineExtender(wiring.Component):
    """Gives each line with its mirror images before and after it."""

    latency = 1

    def __init__(self, sample: Any, mirror: Mirror, interval: int) -> None:
        self.mirror, self.interval = mirror, interval
        self.gap = mirror.tail(1)
        fields = {"sample": sample} | FRAMING
        super().__init__({"i": In(beats(fields)), "o": Out(beats(fields))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i, o, stride = self.i.payload, self.o.payload, self.mirror.stride
        step = Signal()
        phase = MirrorPhase(m, self.mirror, 1, step, self.i.valid & i.eol, repeats=True)
        steps_ago = Signal(self.interval)
        m.d.sync += steps_ago.eq(Cat(step, steps_ago))
        due = steps_ago[-1] if self.interval > 1 else 1
        m.d.comb += step.eq(self.i.valid | phase.in_tail & due)

        width = Shape.cast(i.sample.shape()).width
        taps = [
            Signal(width, name=f"tap_{age}", reset_less=True)
            for age in range(self.mirror.depth * stride + 1)
        ]
        newest = Signal(width)
        m.d.comb += newest.eq(phase.newest(i.sample, taps[stride - 1 :: stride]))
        sources = [newest, *taps[:-1]]
        for index, takes_newest in phase.image_taps().items():
            sources[index * stride] = Mux(takes_newest, newest, sources[index * stride])
        with m.If(step):
            m.d.sync += [tap.eq(source) for tap, source in zip(taps, sources, strict=True)]

        last_line = Signal()
        with m.If(self.i.valid):
            m.d.sync += last_line.eq(i.eof)
        m.d.comb += o.sample.eq(taps[-1])
        m.d.sync += self.o.valid.eq(step & phase.primed)
        with m.If(step):
            m.d.sync += [o.eol.eq(phase.final), o.eof.eq(phase.final & last_line)]
        return m


class Columns(Block):
    """Gives `span` samples of a column, top first, for each place down the mirrored frame."""

    def __init__(self, build: Build, sample: Any, mirror: Mirror, span: int) -> None:
        self.mirror, self.span = mirror, span
        self.width = Shape.cast(sample).width
        self.max_length = build.max_width + 2 * mirror.reach * mirror.stride
        self.flush_lines = mirror.tail(span)
        super().__init__(
            {"sample": sample} | FRAMING,
            {"column": ArrayLayout(sample, span)} | FRAMING,
            interval=build.interval,
        )

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        mirror = self.mirror
        words = [(0, 2**self.width - 1)] * mirror.depth
        lines = LineMemory(
            pipe, "lines", words, i.eol, max_length=self.max_length, stride=mirror.stride
        )
        time = lines.stored[0].time
        eol, eof = pipe.at(i.eol, time), pipe.at(i.eof, time)
        phase = MirrorPhase(pipe.m, mirror, self.span, pipe.valid(time) & eol, eof, repeats=False)

        newest = pipe.stage(
            "newest",
            lambda sample, *taps: phase.newest(sample, taps),
            *(pipe.node(self.i.payload.sample), *lines.stored),
        )
        taps = [newest, *lines.stored]
        for index, takes_newest in phase.image_taps().items():
            taps[index] = pipe.stage(
                f"row_{index}", Mux, pipe.port(takes_newest, time), newest, taps[index]
            )
        lines.write(taps[:-1])
        pipe.drop_where(pipe.port(~phase.primed, time))
        return {
            "column": taps[::-1][: self.span],
            "eol": i.eol,
            "eof": pipe.port(eol & phase.final, time),
        }


class Patches(Block):
    """Gives square windows, in raster order, from the columns of an extended line."""

    def __init__(self, build: Build, sample: Any, side: int) -> None:
        self.side, self.stride = side, build.stride
        super().__init__(
            {"column": ArrayLayout(sample, side)} | FRAMING,
            {"window": ArrayLayout(sample, side * side)} | FRAMING,
            interval=build.interval,
        )

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        rows = [
            pipe.history(f"row_{y}", pipe.node(sample), self.side, self.stride)[::-1]
            for y, sample in enumerate(self.i.payload.column)
        ]
        pipe.drop_where(line_opening(pipe, i.eol, (self.side - 1) * self.stride))
        return {"window": [sample for row in rows for sample in row], "eol": i.eol, "eof": i.eof}


def centred_columns(build: Build, sample: Any, reach: int, **after: Any) -> Chain:
    """Columns centred on each row, from `reach` left of the frame to as far right of it.

    The mirror runs through the edge pixels, so that none of them is its own neighbour.
    """
    mirror = Mirror(reach, repeat_edge=False, stride=build.stride)
    return Chain(
        extender=LineExtender(sample, mirror, build.interval),
        columns=Columns(build, sample, mirror, 2 * reach + 1),
        **after,
    )


def square_window(build: Build, sample: Any, side: int) -> Chain:
    """A window centred on each pixel."""
    return centred_columns(build, sample, side // 2, patches=Patches(build, sample, side))


def sliding_columns(build: Build, sample: Any, reach: int) -> Chain:
    """Columns of `reach` + 1 samples, at every place where a block that tall and wide can touch
    the frame: from `reach` above it and to its left."""
    mirror = Mirror(reach, repeat_edge=True, stride=build.stride)
    return Chain(
        extender=LineExtender(sample, mirror, build.interval),
        columns=Columns(build, sample, mirror, reach + 1),
    )
