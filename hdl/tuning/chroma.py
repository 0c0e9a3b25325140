"""Measures the two chromas at three scales, after impulse removal."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.chroma import (
    GROUP_TILES,
    LEVELS,
    TILE,
    chroma_histogram,
    dropped_bits,
)
from knnwave.hdl.kit.block import beats, framed
from knnwave.hdl.kit.words import all_or_nothing
from knnwave.hdl.layouts import SIZE_BITS
from knnwave.hdl.raster.memory import block_ram
from knnwave.hdl.tuning.quantile import QuietLevels
from knnwave.hdl.tuning.state import later, load_saturated, pulse, saturating, since
from knnwave.hdl.tuning.sums import size_of, sum_sizes

_ROW_CLOCKS = 6
"""From the last beat of a tile's row until that row is written."""


def sample_stream(build: Build) -> Any:
    return beats(framed(build, {"samples": ArrayLayout(build.bits, build.channels)}))


class ChromaMeter(wiring.Component):
    """When `scan` has been high for `scan_clocks`, `details` are right if there were `enough`.

    `flat` says that some group had no detail at all. Beats are gathered into rows of a tile, so
    all but the change of colour space exists once.
    """

    def __init__(self, build: Build) -> None:
        self.config = build
        self.tile_width = TILE * build.column_strides[-1]
        self._place_lasts = self.tile_width // build.pixels_per_clock >= _ROW_CLOCKS
        groups = (
            build.max_width // (self.tile_width * GROUP_TILES) * -(-build.max_height // TILE // 2)
        )
        self.quiet = QuietLevels(chroma_histogram(build), groups)
        self.scan_clocks = self.quiet.scan_clocks
        level = self.quiet.levels.shape().elem_shape
        super().__init__(
            {"i": In(sample_stream(build)), "width": In(SIZE_BITS), "scan": In(1)}
            | {"details": Out(ArrayLayout(ArrayLayout(level, LEVELS), 2))}
            | {"enough": Out(1), "flat": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, build, i = Module(), self.config, self.i.payload
        m.submodules.quiet = quiet = self.quiet
        pixels, tiles = build.pixels_per_clock, max(build.max_width // self.tile_width, GROUP_TILES)
        beat = Signal(range(self.tile_width // pixels))
        tile = Signal(range(tiles + 1))
        line = Signal(range(2 * TILE))
        with m.If(self.i.valid):
            m.d.sync += Cat(beat, tile).eq(Mux(i.eol, 0, Cat(beat, tile) + 1))
            m.d.sync += line.eq(line + i.eol)
        in_frame = ~since(m, "frame_ended", self.i.valid & i.eof)
        whole = ~i.eol | later(m, "last_beat_is_whole", self.width % pixels == 0)
        gathered = self.i.valid & beat.all() & whole & in_frame

        row, clocks = self._gather(m, second=line[-1])
        across = self._across(m, row)
        place = Signal(len(line) + len(tile), name="place", reset_less=True)
        with m.If(gathered | (not self._place_lasts)):
            m.d.sync += place.eq(Cat(line, tile))
        place = self._later_place(m, place, clocks)
        valid = pulse(m, "gathered", gathered, clocks + 1)
        details, valid, place = self._down(m, across, valid, place, tiles + 1)

        ends = valid & place[: len(line) - 1].all()
        closes = pulse(m, "closes", ends & place[len(line) :][: GROUP_TILES.bit_length() - 1].all())
        # Every band opens with such rows, so a restart need not clear the sums.
        clears = closes | pulse(m, "inside_band", valid & ~ends)
        sums = [
            sum_sizes(
                m, f"level_{n + 1}", [size_of(m, "detail", x, ends)], len(x) + 2, closes, clears
            )
            for n, x in enumerate(details)
        ]
        self._count(m, sums[::-1], closes, later(m, "chroma", place[len(line) - 1]))
        m.d.comb += [quiet.scan.eq(self.scan), self.enough.eq(quiet.enough)]
        for index, level in enumerate(quiet.levels):
            m.d.comb += self.details[index // LEVELS][LEVELS - 1 - index % LEVELS].eq(level)
        return m

    def _later_place(self, m: Module, place: Any, clocks: int) -> Any:
        return place if self._place_lasts else later(m, "place", place, clocks)

    def _gather(self, m: Module, second: Any) -> tuple[list[Any], int]:
        """The last eight samples of this band's chroma, and the clocks that they take."""
        pixels, valid = [pixel.samples for pixel in self.i.payload.pixels], self.i.valid
        if self.config.layout == "rgb":
            # R - B, or (G - B) + (G - R).
            fresh = [
                later(m, "to_blue", Mux(second, g, r) - b)
                + later(m, "to_red", Mux(second, g - r, 0))
                for r, g, b in pixels
            ]
            fresh = [sample[: self.config.bits + 2].as_signed() for sample in fresh]
            valid, clocks = pulse(m, "converted", valid), 2
        elif len(pixels) > 1:
            fresh = [
                Mux(second, cr[1], cb[1]) for cb, cr in zip(pixels[::2], pixels[1::2], strict=True)
            ]
            clocks = 1
        else:
            odd = Signal()
            with m.If(valid):
                m.d.sync += odd.eq(~odd & ~self.i.payload.eol)
            fresh, valid, clocks = [pixels[0][1]], valid & (odd == second), 1
        row = [Signal(fresh[0].shape(), name=f"row_{x}", reset_less=True) for x in range(TILE)]
        with m.If(valid):
            m.d.sync += Cat(row).eq(Cat(row[len(fresh) :], fresh))
        return row, clocks

    def _across(self, m: Module, row: list[Any]) -> list[Any]:
        """For each level, the difference of the row's first two runs, three clocks later."""
        details = []
        for level in range(LEVELS):
            details.append(later(m, f"across_{level + 1}", row[0] - row[1], LEVELS - level))
            row = [later(m, "run", a + b) for a, b in zip(row[::2], row[1::2], strict=True)]
        return details

    def _down(
        self, m: Module, across: list[Any], valid: Any, place: Any, tiles: int
    ) -> tuple[list[Any], Any, Any]:
        """Each level's sum down its rows of the tile, upper half less lower half, 3 clocks later.

        `valid` and `place` come two clocks before `across`, which is the memory's delay.
        """
        line_bits = TILE.bit_length()
        sums = [
            Signal(signed(len(x) + n + 1), name=f"down_{n + 1}", reset_less=True)
            for n, x in enumerate(across)
        ]
        reader, writer = block_ram(m, "tiles", len(Cat(sums)), tiles)
        m.d.comb += reader.addr.eq(place[line_bits:])
        # An unfinished band leaves its sums behind, so a band's first row reads none.
        continues = later(m, "continues", place[: line_bits - 1].any(), 2)
        stored = all_or_nothing(continues, later(m, "stored", reader.data))
        place = self._later_place(m, place, 2)
        for level, (total, word) in enumerate(zip(sums, across, strict=True)):
            above, stored = stored[: len(total)], stored[len(total) :]
            lower = place[level]
            term = Cat(lower, Mux(lower, ~word, word)).as_signed()
            m.d.sync += total.eq((Cat(1, above).as_signed() + term) >> 1)
        valid, place = pulse(m, "summed", valid, 3), self._later_place(m, place, 1)
        # Each level's run of rows starts from zero.
        kept = (Mux(place[: n + 1].all(), 0, total) for n, total in enumerate(sums))
        m.d.comb += [
            writer.addr.eq(place[line_bits:]),
            writer.data.eq(Cat(word[: len(total)] for word, total in zip(kept, sums, strict=True))),
            writer.en.eq(valid),
        ]
        return sums, valid, place

    def _count(self, m: Module, sums: list[Any], closes: Any, chroma: Any) -> None:
        """Passes a group's sums, coarsest first, to their histograms."""
        quiet, closed, second = self.quiet, pulse(m, "closed", closes), Signal(name="second")
        with m.If(closes):
            m.d.sync += second.eq(chroma)
        turns = [pulse(m, "turn", closed & sums[0][LEVELS - 1 :].any())]
        m.d.comb += self.flat.eq(since(m, "flat", closed & ~sums[0][LEVELS - 1 :].any()))
        turns += [pulse(m, "turn", turns[0], 2 * n) for n in range(1, LEVELS)]
        m.d.sync += quiet.add.eq(Cat(turns).any())
        chosen = 0
        for n, (turn, total) in enumerate(zip(turns, sums, strict=True)):
            scaled = total[LEVELS - 1 - n + dropped_bits(self.config) :]
            with m.If(turn):
                m.d.sync += quiet.index.eq(Mux(second, LEVELS + n, n))
            chosen = Mux(turn, scaled, chosen)
        limited = saturating("limited", len(quiet.sum))
        m.d.comb += quiet.sum.eq(limited)
        load_saturated(m, limited, chosen)
