"""The AXI4-Lite port and the registers behind it, by induction."""

from typing import Any

from amaranth.hdl import Assert, Assume, Cat, Const, Cover, Module, Mux, Signal

from knnwave.golden.configuration.config import Config
from knnwave.hdl.interfaces.axi_lite import AxiLiteRegisters
from knnwave.hdl.interfaces.registers import register_map
from knnwave.sim.formal.bench import Bench
from knnwave.sim.formal.properties import claim, free, handshake, past, within


def _under_any_master(config: Config, slow_clock: bool) -> tuple[Module, Any]:
    """The master keeps the handshake. The core's status and errors change freely."""
    m, registers = Module(), register_map(config)
    m.submodules.design = bus = AxiLiteRegisters(registers, slow_clock=slow_clock)
    inputs = [
        name for name, member in bus.signature.members.items() if member.flow == member.flow.In
    ]
    status = [r.pin_name(f) for r in registers for f in r.fields if f.access == "ro"]
    free(m, *(getattr(bus, name) for name in inputs), *bus.raises.values())
    free(m, *(bus.values[name] for name in status))
    handshake(m, Assume, bus.awvalid, bus.awready, Cat(bus.awaddr, bus.awprot))
    handshake(m, Assume, bus.wvalid, bus.wready, Cat(bus.wdata, bus.wstrb))
    handshake(m, Assume, bus.arvalid, bus.arready, Cat(bus.araddr, bus.arprot))
    return m, bus


def axi_lite(config: Config, slow_clock: bool) -> Bench:
    """One answer for each request, and none unasked."""
    m, bus = _under_any_master(config, slow_clock)
    handshake(m, Assert, bus.bvalid, bus.bready, bus.bresp)
    handshake(m, Assert, bus.rvalid, bus.rready, Cat(bus.rdata, bus.rresp))

    for asked, answering, heard in [
        (bus.awvalid & bus.awready, bus.bvalid, bus.bready),
        (bus.wvalid & bus.wready, bus.bvalid, bus.bready),
        (bus.arvalid & bus.arready, bus.rvalid, bus.rready),
    ]:
        owed = Signal(2)
        m.d.sync += owed.eq(owed + asked - (answering & heard))
        m.d.comb += Assert(owed == answering)
    within(m, 2, bus.awvalid & bus.wvalid & ~bus.bvalid)
    within(m, 2 + bool(bus.gathered), bus.arvalid & ~bus.rvalid)
    m.d.comb += Assert(Cat(bus.bresp, bus.rresp) == 0)
    return Bench(m, 4, cover_depth=8)


def contents(config: Config, slow_clock: bool) -> Bench:
    """Each register is held against a word that follows the table of registers."""
    m, bus = _under_any_master(config, slow_clock)
    strobed = Cat(strobe.replicate(8) for strobe in bus.wstrb)
    taken = bus.awvalid & bus.awready & bus.wvalid & bus.wready
    answer = Signal(32)
    for register in bus.registers:
        written = Mux(taken & (bus.awaddr >> 2 == register.address >> 2), strobed, 0)
        for field in register.fields:
            name, bits = register.pin_name(field), slice(field.offset, field.offset + field.width)
            due = Signal(field.width, name=f"due_{name}", init=field.reset)
            mask, data = written[bits], bus.wdata[bits]
            if field.access == "ro":
                m.d.comb += due.eq(bus.values[name] if field.path else Const(field.reset))
            else:
                stored = due & ~mask | data & mask
                cleared = due & ~(mask & data) | bus.raises.get(name, 0)
                m.d.sync += due.eq(stored if field.access == "rw" else cleared)
                m.d.comb += Assert(bus.values[name] == due)
            sampled = past(m, due) if register in bus.gathered else due
            with m.If(bus.araddr >> 2 == register.address >> 2):
                m.d.comb += answer[bits].eq(sampled)
    asked = past(m, bus.arvalid & bus.arready)
    claim(m, Assert, asked, bus.rvalid & (bus.rdata == past(m, answer)))
    m.d.comb += Cover(asked & (bus.rdata == 0xBEEF) & (past(m, bus.araddr) == 0x20))
    return Bench(m, 4, cover_depth=8)
