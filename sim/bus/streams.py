"""Frames as AXI4-Stream Video beats, and the source and sink that carry them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import cocotb
import numpy as np
from cocotb.triggers import FallingEdge, RisingEdge, Timer
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.windows import Array
from knnwave.sim.bus.rules import PERIOD_NS, watch_stability


class Beat(NamedTuple):
    tdata: int
    tuser: int
    tlast: bool


Line = list[Beat]


def to_lines(
    build: Build, pixels: Array, missing: Array | None = None, filler: int = 0
) -> list[Line]:
    """The packing is UG934's, stated here afresh so that it checks the wrapper's.

    Each sample of a last beat that lies beyond the width is `filler`.
    """
    count, (height, width) = build.pixels_per_clock, pixels.shape[:2]
    if build.layout == "rgb":
        red, green, blue = np.moveaxis(pixels, -1, 0)
        pixels = np.dstack([green, blue, red])
    absent = np.zeros((height, width), bool) if missing is None else missing

    def beat(y: int, x: int) -> Beat:
        samples = pixels[y, x : x + count].ravel().tolist()
        samples += [filler] * (count * build.channels - len(samples))
        user = [x == y == 0, *absent[y, x : x + count].tolist()]
        return Beat(
            sum(sample << n * build.bits for n, sample in enumerate(samples)),
            sum(bit << n for n, bit in enumerate(user)),
            x + count >= width,
        )

    return [[beat(y, x) for x in range(0, width, count)] for y in range(height)]


class Streams:
    """`idle` and `stall` are the longest pauses of the source and of the sink, in clocks."""

    def __init__(self, dut: Any, build: Build, rng: np.random.Generator) -> None:
        self.dut, self.build, self.rng = dut, build, rng
        options = {"reset": dut.aresetn, "reset_active_level": False, "byte_lanes": 1}
        i, o = (AxiStreamBus.from_prefix(dut, f"{side}_axis_video") for side in "sm")
        self.source = AxiStreamSource(i, dut.aclk, **options)
        self.sink = AxiStreamSink(o, dut.aclk, **options)
        self.idle = self.stall = 0
        cocotb.start_soon(watch_stability(dut, o.tvalid, o.tready, [o.tdata, o.tuser, o.tlast]))
        cocotb.start_soon(self._pause(self.source, "idle"))
        cocotb.start_soon(self._pause(self.sink, "stall"))

    async def _pause(self, end: Any, longest: str) -> None:
        """Now and then, just after a transfer or the offer of one, pause for a random time."""
        while True:
            if not end.bus.tvalid.value:
                await RisingEdge(end.bus.tvalid)
            if not end.bus.tready.value:
                await RisingEdge(end.bus.tready)
            await FallingEdge(self.dut.aclk)
            if (most := getattr(self, longest)) and self.rng.random() < 0.5:
                end.pause = True
                await Timer(int(self.rng.integers(most) + 1) * PERIOD_NS, "ns")
                end.pause = False

    def send(self, lines: Sequence[Line]) -> None:
        """Queue beats, with junk in the bits that pad `tdata`. The last must have `tlast`."""
        used = self.build.bits * self.build.channels * self.build.pixels_per_clock
        spare = len(self.dut.s_axis_video_tdata) - used
        packet = []
        for beat in (beat for line in lines for beat in line):
            packet.append(beat)
            if beat.tlast:
                junk = self.rng.integers(1 << spare, size=len(packet)).tolist()
                data = [sent.tdata | pad << used for sent, pad in zip(packet, junk, strict=True)]
                self.source.send_nowait(AxiStreamFrame(data, tuser=[sent.tuser for sent in packet]))
                packet = []

    async def receive(self) -> Line:
        packet = await self.sink.recv(compact=False)
        pairs = enumerate(zip(packet.tdata, packet.tuser, strict=True), 1)
        return [Beat(data, user, count == len(packet)) for count, (data, user) in pairs]

    async def frame_start(self, end: Any) -> None:
        """Wait for the clock on which a frame's first pixel passes the source or the sink."""
        bus = end.bus
        while True:
            if not bus.tvalid.value:
                await RisingEdge(bus.tvalid)
            await RisingEdge(self.dut.aclk)
            if bus.tvalid.value and bus.tready.value and int(bus.tuser.value) & 1:
                return
