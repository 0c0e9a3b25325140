"""The live design's source. A camera would take its place."""

from amaranth.build import Platform
from amaranth.hdl import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import Out

from knnwave.golden.model import windows
from knnwave.golden.video.live import PAN, PHOTO_BITS, ZOOM
from knnwave.golden.video.modes import Blanking, Mode
from knnwave.hdl.interfaces.sync.signals import SYNC
from knnwave.hdl.live import VIDEO

# Each bank has a register, as one clock is too short to choose among all the RAMs.
_BANK_BITS = 14


def _stepped(value: Value, step: int, size: int) -> Value:
    return Mux(value >= size - step, value + step - size, value + step)


def _pulse(place: Value, active: int, blanking: Blanking) -> Value:
    start = active + blanking.front
    return ((place >= start) & (place < start + blanking.sync)) == blanking.active_high


class Scene(wiring.Component):
    """Pans over `photo` and its mirror images, in `mode`. The photo's width is a power of two."""

    o: Out(VIDEO)  # type: ignore[valid-type]
    latency = 4

    def __init__(self, mode: Mode, photo: windows.Array) -> None:
        self.mode, self.photo = mode, photo
        super().__init__()

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        mode = self.mode
        sync = Signal(SYNC)
        x = Signal(range(mode.period))
        y = Signal(range(mode.lines))
        m.d.sync += x.eq(_stepped(x, 1, mode.period))
        # A line starts with its `hsync` here, which is also when `vsync` changes.
        line_ends = x == mode.width + mode.across.front - 1
        frame_ends = line_ends & (y == mode.lines - 1)
        with m.If(line_ends):
            m.d.sync += y.eq(_stepped(y, 1, mode.lines))
        m.d.sync += [
            sync.de.eq((x < mode.width) & (y < mode.height)),
            sync.hsync.eq(_pulse(x, mode.width, mode.across)),
            sync.vsync.eq(_pulse(y, mode.height, mode.down)),
        ]
        for stage in range(1, self.latency):
            later = Signal(SYNC, name=f"sync_{stage}")
            m.d.sync += later.eq(sync)
            sync = later

        height, width, _ = self.photo.shape
        panned = line_ends & (y == mode.height)
        column = self._walk(m, "column", width, PAN[0], 1, x == mode.period - 1, panned)
        row = self._walk(m, "row", height, PAN[1], line_ends, frame_ends, panned)
        word = self._look_up(m, Cat(column, row))
        m.d.comb += self.o.eq(sync)
        for n, sample in enumerate(self.o.samples):
            stored = word.word_select(n, PHOTO_BITS)
            m.d.comb += sample.eq(Cat(stored[2 * PHOTO_BITS - 8 :], stored))
        return m

    def _walk(
        self, m: Module, name: str, size: int, pan: int, steps: Value, returns: Value, pans: Value
    ) -> Value:
        """Along one axis of the photo, there and back again."""
        lap = 2 * ZOOM * size
        start, place = (Signal(range(lap), name=f"{name}_{part}") for part in ("start", "place"))
        with m.If(pans):
            m.d.sync += start.eq(_stepped(start, pan, lap))
        with m.If(returns):
            m.d.sync += place.eq(start)
        with m.Elif(steps):
            m.d.sync += place.eq(_stepped(place, 1, lap))
        index, out = Signal(range(size), name=name), place[ZOOM.bit_length() - 1 :]
        m.d.sync += index.eq(Mux(out < size, out, 2 * size - 1 - out))
        return index

    def _look_up(self, m: Module, address: Value) -> Value:
        width = 3 * PHOTO_BITS
        words = self.photo.reshape(-1, 3).astype(int) @ [1, 1 << PHOTO_BITS, 1 << 2 * PHOTO_BITS]
        banks: list[Value] = []
        for start in range(0, len(words), 1 << _BANK_BITS):
            init = words[start : start + (1 << _BANK_BITS)].tolist()
            memory = Memory(shape=width, depth=len(init), init=init)
            m.submodules[f"photo_{len(banks)}"] = memory
            port = memory.read_port()
            caught = Signal(width, reset_less=True)
            m.d.comb += port.addr.eq(address)
            m.d.sync += caught.eq(port.data)
            banks.append(caught)
        asked, bank = (Signal(range(len(banks)), name=name) for name in ("asked", "bank"))
        word = Signal(width, reset_less=True)
        m.d.sync += [asked.eq(address[_BANK_BITS:]), bank.eq(asked), word.eq(Array(banks)[bank])]
        return word
