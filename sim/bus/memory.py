"""The frame memory of the bus bench: cocotbext-axi's RAM, or a DMA on its stream models."""

from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import FallingEdge, RisingEdge, Timer
from cocotbext.axi import AxiBus, AxiRam, AxiStreamBus, AxiStreamSink, AxiStreamSource

from knnwave.golden.configuration.config import ADDRESS_BITS, PAGE_BITS, Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.memory import remembering_stage
from knnwave.sim.bus.rules import PERIOD_NS, require_equal, watch_stability


class Memory:
    """Each channel now and then pauses for up to `pause` clocks, and for good while `stopped`."""

    def __init__(self, dut: Any, build: Build, rng: np.random.Generator) -> None:
        self.dut, self.build, self.rng = dut, build, rng
        self.pause, self._stopped = 2, False
        self.failing: set[str] = set()
        """Of "read" and "write"."""
        self.copies = 1
        """How often the DMA gives each packet back."""
        self._buffers: set[range] = set()
        self._channels = self._ram() if build.frame_memory == "axi" else self._dma()
        for channel in self._channels:
            cocotb.start_soon(self._pause(channel))

    def allow(self, settings: Settings) -> None:
        """The core may touch as much of these settings' buffer as their frame needs."""
        if "memory_page" in settings.others and settings.others["memory_enable"]:
            base = settings.others["memory_page"] << PAGE_BITS
            beats = self.build.beats(settings.width) * settings.height
            needed = remembering_stage(self.build).layout.bytes(beats)
            size = min(needed, settings.others["memory_pages"] << PAGE_BITS)
            self._buffers.add(range(base, base + size))

    def stop(self, stopped: bool) -> None:
        self._stopped = stopped
        for channel in self._channels:
            channel.pause = stopped

    async def _pause(self, channel: Any) -> None:
        while True:
            if not channel.valid.value:
                await RisingEdge(channel.valid)
            await FallingEdge(self.dut.aclk)
            if self.pause and self.rng.random() < 0.3:
                channel.pause = True
                await Timer(int(self.rng.integers(self.pause) + 1) * PERIOD_NS, "ns")
                channel.pause = self._stopped

    def _ram(self) -> list[Any]:
        dut, bus = self.dut, AxiBus.from_prefix(self.dut, "m_axi_memory")
        ram = AxiRam(bus, dut.aclk, dut.aresetn, reset_active_level=False, size=1 << ADDRESS_BITS)
        writer, reader = ram.write_if, ram.read_if
        writer._write = self._guarded("write", writer._write)
        reader._read = self._guarded("read", reader._read)
        aw, w, ar = bus.write.aw, bus.write.w, bus.read.ar
        for valid, ready, payload in [
            (aw.awvalid, aw.awready, [aw.awaddr]),
            (w.wvalid, w.wready, [w.wdata, w.wlast]),
            (ar.arvalid, ar.arready, [ar.araddr]),
        ]:
            cocotb.start_soon(watch_stability(dut, valid, ready, payload))
        for valid, address in [(aw.awvalid, aw.awaddr), (ar.arvalid, ar.araddr)]:
            cocotb.start_soon(self._watch_addresses(valid, address))
        written = [writer.aw_channel, writer.w_channel, writer.b_channel]
        return [*written, reader.ar_channel, reader.r_channel]

    def _guarded(self, kind: str, access: Any) -> Any:
        """The RAM answers an exception with SLVERR."""

        async def guarded(address: int, what: bytes | int) -> Any:
            if kind in self.failing:
                raise OSError(f"no {kind} is allowed")
            return await access(address, what)

        return guarded

    async def _watch_addresses(self, valid: Any, address: Any) -> None:
        """The RAM itself refuses a burst that crosses a page, or whose `wlast` is out of place."""
        while True:
            await RisingEdge(valid)
            await FallingEdge(self.dut.aclk)
            inside = any(int(address.value) in buffer for buffer in self._buffers)
            require_equal(f"whether {int(address.value):#x} is in the buffer", inside, True)

    def _dma(self) -> list[Any]:
        dut = self.dut
        options = {"reset": dut.aresetn, "reset_active_level": False, "byte_lanes": 1}
        o, i = (AxiStreamBus.from_prefix(dut, f"{side}_axis_memory") for side in "ms")
        sink, source = (
            AxiStreamSink(o, dut.aclk, **options),
            AxiStreamSource(i, dut.aclk, **options),
        )
        sink.valid, source.valid = o.tvalid, i.tvalid

        async def give_back() -> None:
            """It is not reset, so what it holds comes back all the same."""
            while True:
                packet = await sink.recv()
                for _ in range(self.copies):
                    source.send_nowait(list(packet.tdata))

        cocotb.start_soon(watch_stability(dut, o.tvalid, o.tready, [o.tdata, o.tlast]))
        cocotb.start_soon(give_back())
        return [sink, source]
