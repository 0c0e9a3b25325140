"""The registers behind an AXI4-Lite port."""

from collections import defaultdict
from functools import reduce
from operator import or_

from amaranth.build import Platform
from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Member, Out

from knnwave.hdl.interfaces.registers import Field, Register, address_bits

_READ_AT_ONCE, _BANK = 25, 15
"""The most registers that a fast clock can choose from, and how a longer table is divided."""


def axi_lite_ports(registers: list[Register]) -> dict[str, Member]:
    return {
        "awaddr": In(address_bits(registers)),
        "awprot": In(3),
        "awvalid": In(1),
        "awready": Out(1),
        "wdata": In(32),
        "wstrb": In(4),
        "wvalid": In(1),
        "wready": Out(1),
        "bresp": Out(2),
        "bvalid": Out(1),
        "bready": In(1),
        "araddr": In(address_bits(registers)),
        "arprot": In(3),
        "arvalid": In(1),
        "arready": Out(1),
        "rdata": Out(32),
        "rresp": Out(2),
        "rvalid": Out(1),
        "rready": In(1),
    }


class AxiLiteRegisters(wiring.Component):
    """One transfer at a time in each direction, always answered OKAY. Every output is registered.

    `values[name]` is each field, by its pin name. The owner drives the read-only ones that are
    not constants, and pulses `raises[name]` to set a sticky bit. A `slow_clock` needs no
    registers behind the address decoders. At any other, all but the first bank of a long table is
    `gathered` a clock early, and every read takes that clock longer.
    """

    def __init__(self, registers: list[Register], *, slow_clock: bool = False) -> None:
        self.registers, self._slow_clock = registers, slow_clock
        is_long = len(registers) > _READ_AT_ONCE and not slow_clock
        self.gathered = registers[_BANK:] if is_long else []
        fields = {r.pin_name(field): field for r in registers for field in r.fields}
        self.values = {n: Signal(f.width, name=n, init=f.reset) for n, f in fields.items()}
        self.raises = {n: Signal(name=f"raise_{n}") for n, f in fields.items() if f.access == "w1c"}
        super().__init__(axi_lite_ports(registers))

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        # Ready follows valid by a clock, which gives the address that clock to be decoded.
        writes = self.awvalid & self.wvalid & ~self.awready & ~self.bvalid
        reads = self.arvalid & ~self.arready & ~self.rvalid
        if self.gathered:
            gathering = Signal()
            m.d.sync += gathering.eq(reads & ~gathering)
            reads = gathering
        m.d.comb += self.wready.eq(self.awready)
        m.d.sync += [
            self.awready.eq(writes),
            self.bvalid.eq(self.awready | self.bvalid & ~self.bready),
            self.arready.eq(reads),
            self.rvalid.eq(self.arready | self.rvalid & ~self.rready),
        ]

        banks = defaultdict[int, list[Value]](list)
        for number, register in enumerate(self.registers):
            bank = banks[number // _BANK if self.gathered else 0]
            index = register.address >> 2
            written = Signal(name=f"write_{register.name}")
            chosen = Signal(name=f"read_{register.name}", reset_less=True)
            m.d["comb" if self._slow_clock else "sync"] += [
                written.eq(
                    (self.awready if self._slow_clock else writes) & (self.awaddr[2:] == index)
                ),
                chosen.eq(self.araddr[2:] == index),
            ]
            for field in register.fields:
                name = register.pin_name(field)
                self._write(m, name, field, written)
                is_constant = field.access == "ro" and not field.path
                value = Const(field.reset, field.width) if is_constant else self.values[name]
                bank.append(Mux(chosen, value, 0).shift_left(field.offset))
        words, *early = banks.values()
        for bank in early:
            gathered = Signal(max(map(len, bank)), reset_less=True)
            m.d.sync += gathered.eq(reduce(or_, bank))
            words.append(gathered)
        with m.If(self.arready):
            m.d.sync += self.rdata.eq(reduce(or_, words))
        return m

    def _write(self, m: Module, name: str, field: Field, written: Value) -> None:
        if field.access == "ro":
            return
        value = self.values[name]
        for byte in range(field.offset // 8, (field.offset + field.width - 1) // 8 + 1):
            low, high = max(8 * byte, field.offset), min(8 * byte + 8, field.offset + field.width)
            part, data = value[low - field.offset : high - field.offset], self.wdata[low:high]
            with m.If(written & self.wstrb[byte]):
                m.d.sync += part.eq(data if field.access == "rw" else part & ~data)
        if field.access == "w1c":
            with m.If(self.raises[name]):
                m.d.sync += value.eq(1)
