"""The 5x5 window of the `defect` detector."""

from amaranth.hdl import Cat, Const
from amaranth.lib.data import ArrayLayout, StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.impulse.detectors.defect import REACH, SIDE, Place
from knnwave.hdl.impulse.detection import raw_sample
from knnwave.hdl.kit.block import Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, count, less, subtract
from knnwave.hdl.layouts import channel_settings
from knnwave.hdl.raster.position import frame_opening


def marked_sample(build: Build) -> StructLayout:
    return StructLayout({"pixel": build.bits, "extreme": 1})


class Marks(PixelBlock):
    """Marks black and white samples once, rather than at each place in the window."""

    def __init__(self, build: Build) -> None:
        inputs, outputs = (
            {"channels": ArrayLayout(sample(build), build.channels)}
            for sample in (raw_sample, marked_sample)
        )
        super().__init__(build, inputs, outputs, channel_settings(build))

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        marked = []
        for sample, own in zip(i.channels, i.by_channel, strict=True):
            live = less(pipe, own.low, sample.pixel), less(pipe, sample.pixel, own.high)
            extreme = pipe.stage("extreme", lambda a, b: ~a | ~b, *live)
            marked.append({"pixel": sample.pixel, "extreme": extreme})
        return {"channels": marked}


class Window:
    """One channel's 5x5 window. What depends on one column alone is worked out as it enters."""

    def __init__(self, pipe: Pipeline, build: Build, i: Nodes, channel: int) -> None:
        self._pipe, stride = pipe, build.column_strides[channel]
        self._ages = {x: REACH * max(build.column_strides) - x * stride for x in SIDE}
        column = {y: row[channel] for y, row in zip(SIDE, i.column, strict=True)}
        pixel = {y: sample.pixel for y, sample in column.items()}
        self._rows = {y: self._along(f"row_{y + REACH}", x, waits=True) for y, x in pixel.items()}

        opening = [frame_opening(pipe, i.eol, lines) for lines in (2, 1)]
        images = [*opening, static(Const(0, 1)), i.last_line, i.below]
        self._image_rows = dict(zip(SIDE, images, strict=True))
        self.outside = self._along("outside", i.outside)

        ends = add(pipe, pixel[-2], pixel[2])
        self.ends = self._along("ends", ends)
        """The sum of each column's top and bottom samples."""
        self.bumps = self._along("bump", subtract(pipe, pixel[0] >> -1, ends))
        self.slopes = self._along("slope", subtract(pipe, pixel[-1], pixel[1]))
        marks = [sample.extreme for sample in column.values()]
        real = [
            pipe.stage("real", lambda a, b, c: a & ~b & ~c, mark, image, i.outside)
            for mark, image in zip(marks, images, strict=True)
        ]
        self.extremes = self._along("extremes", count(pipe, real))
        self.extreme = {y: self._along(f"extreme_{y + REACH}", marks[y + REACH]) for y in SIDE}
        self.dead_columns = self._along("dead_column", all_of(pipe, marks))

    def _along(self, name: str, node: Node, waits: bool = False) -> dict[int, Node]:
        taps = self._pipe.history(name, node, max(self._ages.values()) + 1, waits=waits)
        return {x: taps[age] for x, age in self._ages.items()}

    def __getitem__(self, place: Place) -> Node:
        return self._rows[place[0]][place[1]]

    def reaching(self, places: list[Place], bound: Node, bright: Node) -> list[Node]:
        """Whether each sample lies as far out as `bound`. The mirror's never do."""
        pipe = self._pipe
        bound = pipe.with_slack(bound, pipe.timing.budget_ns)
        return [
            pipe.stage(
                "reaches",
                lambda under, up, a, b: (under ^ up) & ~a & ~b,
                less(pipe, self[y, x], bound),
                *(bright, self._image_rows[y], self.outside[x] if x else static(Const(0, 1))),
            )
            for y, x in places
        ]


def all_of(pipe: Pipeline, bits: list[Node]) -> Node:
    return pipe.stage("all", lambda *x: Cat(x).all(), *bits)


def any_of(pipe: Pipeline, bits: list[Node]) -> Node:
    return pipe.stage("any", lambda *x: Cat(x).any(), *bits)
