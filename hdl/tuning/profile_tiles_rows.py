"""Sums the brightness and the roughness along each row of the sample tiles."""

import operator

from amaranth.hdl import Cat, Mux, Signal, Value

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import LEVEL_FRACTION_BITS
from knnwave.golden.model.tuning.profile_tiles import ACROSS_BITS, DOWN_BITS, REACH, TILE, TILE_BITS
from knnwave.hdl.kit.block import Block, Nodes, Outputs, framed
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.timing import Timing
from knnwave.hdl.kit.words import add, distance, gated, subtract, total
from knnwave.hdl.layouts import settings_layout
from knnwave.hdl.raster.memory import LineMemory
from knnwave.hdl.raster.position import frame_opening, in_frame, odd_column

ROW_BITS = TILE_BITS + 1
"""What summing a row's differences adds to a sample's width."""


class TileRows(Block):
    """A beat out for each row of a tile that is taken. The `leftmost` opens a line."""

    def __init__(self, build: Build) -> None:
        self.config = build
        sums = {"level": build.bits + LEVEL_FRACTION_BITS, "roughness": build.bits + ROW_BITS}
        super().__init__(
            framed(build, {"pixel": build.bits}),
            sums | dict.fromkeys(["clipped", "leftmost", "top", "bottom"], 1),
            {"settings": settings_layout(build)},
            timing=Timing.of(build),
        )

    def _taken(self, pipe: Pipeline, size: Node, bits: int, step: Value, again: Value) -> Value:
        """High on one tile in `spacing`. `bits` of the size are dropped."""
        skipped = Signal(len(size) - bits, name="skipped")
        with pipe.m.If(pipe.valid(0) & (step | again)):
            ends = again | (skipped == size.value[bits:])
            pipe.m.d.sync += skipped.eq(Mux(ends, 0, skipped + 1))
        return ~skipped.any()

    def _places(self, pipe: Pipeline, i: Nodes) -> dict[str, Node]:
        build, eol, settings = self.config, i.eol.value, i.settings
        beat, row = Signal(range(TILE // pipe.pixels), name="beat"), Signal(TILE_BITS, name="row")
        leftmost, above = Signal(init=1), frame_opening(pipe, i.eol, REACH).value
        pipe.on_beat(0, beat.eq(Mux(eol, 0, beat + 1)), leftmost.eq(eol | leftmost & ~beat.all()))
        pipe.on_beat(0, row.eq(row + 1), when=eol & ~above)
        across, down = TILE_BITS + ACROSS_BITS, TILE_BITS + DOWN_BITS
        width = settings.width[: max(build.max_width.bit_length(), across + 1)]
        height = settings.height[: max(build.max_height.bit_length(), down + 1)]
        taken = self._taken(pipe, width, across, beat.all(), eol)
        taken &= self._taken(pipe, height, down, eol & row.all(), 0)
        cut_short = eol & width.value[: pipe.pixels.bit_length() - 1].any()
        closes = beat.all() & taken & ~cut_short & ~above & in_frame(pipe, i.eof).value
        places = {"opens": ~beat.any(), "closes": closes, "leftmost": leftmost}
        places |= {"top": ~row.any(), "bottom": row.all()}
        return {name: pipe.register(name, pipe.port(bit)) for name, bit in places.items()}

    def _summed(self, pipe: Pipeline, name: str, parts: list[Node], opens: Node, bits: int) -> Node:
        part = pipe.with_slack(total(pipe, parts), pipe.timing.budget_ns)
        part, opens = pipe.aligned(part, opens)
        running = Signal(bits, name=name, reset_less=True)
        pipe.on_beat(part.time, running.eq(Mux(opens.value, 0, running) + part.value))
        return pipe.node(running, part.time + 1)

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        build, places, each = self.config, self._places(pipe, i), range(pipe.pixels)
        pixel = pipe.gather([own.pixel for own in i.pixels])
        beats = build.beats(build.max_width)
        lines = LineMemory(pipe, "lines", [pixel.bounds] * REACH, i.eol, max_beats=beats, stride=1)
        rows = [pixel, *lines.stored]
        lines.write(rows[:-1])
        pair = add(pipe, rows[0], rows[1])
        down = subtract(pipe, pair, add(pipe, rows[2], rows[3]))
        if pipe.pixels > 1:
            sizes = [distance(pipe, down.pixel(n + 1), down.pixel(n)) for n in each[::2]]
        else:
            size = distance(pipe, *pipe.history("down", down, 2))
            sizes = [gated(pipe, odd_column(pipe, i.eol), size)]

        opens, closes = places.pop("opens"), places.pop("closes")
        white = pipe.stage("white", operator.ge, pixel, i.settings.high)
        white = pipe.register("any_white", pipe.port(Cat(white.values).any(), white.time))
        clipped = Signal(reset_less=True)
        pipe.on_beat(white.time, clipped.eq(clipped & ~pipe.at(opens, white.time) | white.value))
        bits = build.bits + ROW_BITS
        level = self._summed(pipe, "level", [pair.pixel(n) for n in each], opens, bits)
        roughness = self._summed(pipe, "roughness", sizes, opens, bits)
        pipe.drop_where(pipe.delayed(closes, roughness.time - 1).map(operator.invert))
        return places | {
            "level": level >> ROW_BITS - LEVEL_FRACTION_BITS,
            "roughness": roughness,
            "clipped": pipe.node(clipped, white.time + 1),
        }
