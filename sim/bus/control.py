"""Settings and status by register address, over AXI4-Lite or on pins."""

from typing import Any

import cocotb
from cocotb.triggers import RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp

from knnwave.hdl.interfaces.registers import Register
from knnwave.hdl.interfaces.video_core import pin_name
from knnwave.sim.bus.rules import require_equal, watch_stability, within

_PATIENCE = 1000


class AxiControl:
    def __init__(self, dut: Any) -> None:
        bus = AxiLiteBus.from_prefix(dut, "s_axi_ctrl")
        self.master = AxiLiteMaster(bus, dut.aclk, dut.aresetn, reset_active_level=False)
        b, r = bus.write.b, bus.read.r
        cocotb.start_soon(watch_stability(dut, b.bvalid, b.bready, [b.bresp]))
        cocotb.start_soon(watch_stability(dut, r.rvalid, r.rready, [r.rdata, r.rresp]))

    def reset(self) -> None:
        """The core resets its own registers."""

    async def write(self, address: int, word: int, size: int = 4) -> None:
        transfer = self.master.write(address, word.to_bytes(size, "little"))
        answer = await within(_PATIENCE, f"a write to {address:#x}", transfer)
        require_equal("the write response", answer.resp, AxiResp.OKAY)

    async def read(self, address: int) -> int:
        answer = await within(_PATIENCE, f"a read of {address:#x}", self.master.read(address, 4))
        require_equal("the read response", answer.resp, AxiResp.OKAY)
        return int.from_bytes(answer.data, "little")


class PinControl:
    def __init__(self, dut: Any, registers: list[Register]) -> None:
        self.dut = dut
        self.pins = {
            r.address: [(f, getattr(dut, pin_name(r, f))) for f in r.fields if f.path]
            for r in registers
        }

    def reset(self) -> None:
        self.dut.clear_errors.value = 0
        for pins in self.pins.values():
            for field, pin in pins:
                if field.access == "rw":
                    pin.value = field.reset

    async def write(self, address: int, word: int) -> None:
        for field, pin in self.pins[address]:
            if field.access == "rw":
                pin.value = (word & field.mask) >> field.offset
            elif field.access == "w1c" and word & field.mask:
                self.dut.clear_errors.value = 1
        await RisingEdge(self.dut.aclk)
        self.dut.clear_errors.value = 0

    async def read(self, address: int) -> int:
        await RisingEdge(self.dut.aclk)
        return sum(int(pin.value) << field.offset for field, pin in self.pins[address])
