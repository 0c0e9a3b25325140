"""Gathers the rows of the sample tiles in block RAM."""

import operator

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.golden.configuration.profile import LEVEL_FRACTION_BITS
from knnwave.golden.model.tuning.profile_tiles import ACROSS_BITS, DOWN_BITS, REACH, TILE, TILE_BITS
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.timing import Timing
from knnwave.hdl.kit.words import add, gated, less
from knnwave.hdl.raster.chain import feed
from knnwave.hdl.raster.memory import block_ram, read, write
from knnwave.hdl.tuning.profile_tiles_rows import ROW_BITS, TileRows

_TURNAROUND = 4
"""Clocks from reading a tile to writing it."""


def tile_layout(build: Build) -> StructLayout:
    """Sums over its rows, and its `quietest` row's roughness, which is 0 if any was clipped."""
    level, row = build.bits + LEVEL_FRACTION_BITS, build.bits + ROW_BITS
    return StructLayout({"level": level + TILE_BITS, "roughness": row + TILE_BITS, "quietest": row})


def most_tiles(build: Build, *, begun: bool = False) -> int:
    """Those that a frame completes; or all that it has `begun`, with a band that its end cuts."""
    bands = -(-(build.max_height - REACH) // TILE) if begun else build.max_height // TILE
    return max(min(build.max_width // TILE, 1 << ACROSS_BITS) * min(bands, 1 << DOWN_BITS), 2)


class TileStore(wiring.Component):
    """`count` tiles are complete, `latency` clocks after the last pixel. While `scan` is high,
    `tile` is the one that was at `address` three clocks ago. Lines need `gap` idle beats."""

    def __init__(self, build: Build) -> None:
        self.rows, self.depth = TileRows(build), most_tiles(build, begun=True)
        self.latency = self.rows.latency + _TURNAROUND + 2
        loops = [(self.rows.turnaround, MIN_SIZE), (_TURNAROUND, TILE)]
        self.gap = max(n // build.interval + 1 - build.beats(width) for n, width in loops)
        super().__init__(
            {name: self.rows.signature.members[name] for name in ("i", "settings")}
            | {"scan": In(1), "address": In(range(self.depth + 1))}
            | {"tile": Out(tile_layout(build)), "count": Out(range(self.depth + 1))}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.rows = rows = self.rows
        feed(m, self.i, rows.i)
        m.d.comb += rows.settings.eq(self.settings)

        # Rows come a tile apart, so one register holds each for as long as it is needed.
        apart = min(TILE // rows.config.pixels_per_clock, _TURNAROUND + 1)
        row, pipe = rows.o.payload, Pipeline(m, rows.o.valid, Timing(apart))
        following, first, slot = (
            Signal.like(self.count, name=n) for n in ("next", "first", "slot")
        )
        m.d.comb += slot.eq(Mux(row.leftmost & ~row.top, first, following))
        pipe.on_beat(0, following.eq(slot + 1))
        pipe.on_beat(0, first.eq(slot), when=row.leftmost)
        pipe.on_beat(1, self.count.eq(following), when=pipe.at(pipe.port(row.bottom), 1))

        layout = self.tile.shape()
        read_port, write_port = block_ram(m, "tiles", layout.size, self.depth)
        reading = Pipeline(m, 1)
        address = reading.register("address", reading.port(Mux(self.scan, self.address, slot)))
        word = read(reading, read_port, address)
        m.d.comb += self.tile.eq(word.value)

        old = {name: pipe.port(self.tile[name], word.time) for name in layout.members}
        top, level, roughness = (pipe.port(row[name]) for name in ("top", "level", "roughness"))
        kept = top.map(operator.invert)
        sums = [
            add(pipe, gated(pipe, kept, old[name]), part)[: len(old[name])]
            for name, part in [("level", level), ("roughness", roughness)]
        ]
        quietest = pipe.stage(
            "quietest",
            lambda clipped, anew, less, x, y: Mux(clipped, 0, Mux(anew | less, x, y)),
            *(pipe.port(row.clipped), top, less(pipe, roughness, old["quietest"])),
            *(roughness, old["quietest"]),
        )
        write(pipe, write_port, pipe.port(slot), pipe.wire(Cat, *sums, quietest))
        return m
