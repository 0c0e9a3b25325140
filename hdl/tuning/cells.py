"""Where a beat lies in its cell of eight columns."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.cells import CELL
from knnwave.hdl.raster.last_beat import places_beyond
from knnwave.hdl.tuning.state import plus_one, since


class Cells:
    """Follows a stream with `eol` and `eof`. Every attribute describes the beat now on it."""

    def __init__(self, m: Module, build: Build, stream: Any, width: Any) -> None:
        self._m, self._valid, self.pixels = m, stream.valid, build.pixels_per_clock
        eol, eof = stream.payload.eol, stream.payload.eof
        self._beat = Signal(range(CELL // self.pixels), name="beat_in_cell")
        self.ends = Signal(name="cell_ends")
        m.d.comb += self.ends.eq(stream.valid & (eol | self._beat.all()))
        with m.If(stream.valid):
            m.d.sync += self._beat.eq(Mux(eol, 0, plus_one(self._beat)))
        self.in_frame = ~since(m, "frame_ended", stream.valid & eof)
        """Low on the junk lines that follow the frame."""
        beyond = places_beyond(m, width, self.pixels, ~stream.valid)
        self.present = [~(eol & bit) for bit in beyond]
        """For each pixel, whether it lies within the width."""

    def column(self, pixel: int = 0) -> Any:
        """Of one of the beat's pixels, within the cell."""
        return Cat(Const(pixel, self.pixels.bit_length() - 1), self._beat)

    def any(self, name: str, bits: Any) -> Any:
        """Whether `bits`, one a pixel, have been set in the cell so far."""
        shown = Signal(name=name)
        earlier = Signal(name=f"{name}_earlier")
        self._m.d.comb += shown.eq(earlier | (Cat(bits) & Cat(self.present)).any())
        with self._m.If(self._valid):
            self._m.d.sync += earlier.eq(shown & ~self.ends)
        return shown
