"""Sends the identity, pixels and the trailer, and keeps the CRCs of both directions."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Const, Module, Mux, ResetInserter, Signal, Value
from amaranth.hdl._ast import Statement
from amaranth.lib import stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.interfaces.link.protocol import IDENTITY_BYTES, TRAILER, Identity, pixel_bytes
from knnwave.hdl.interfaces.link.uart import Transmitter
from knnwave.hdl.layouts import output_layout


def _checksum(
    m: Module, name: str, clear: Value, bit: Value, valid: Value, unloading: Value
) -> Value:
    """The lowest bit of a running CRC-32. While `unloading`, each `valid` brings down the next.

    A CRC that is fed its own top bit has no feedback, so it shifts out with no multiplexer.
    """
    crc = CRC32_ISO_HDLC(data_width=1).create()
    # A flip-flop's own reset costs no logic, as `crc.start` would.
    m.submodules[name] = ResetInserter(clear)(crc)
    m.d.comb += [crc.valid.eq(valid), crc.data.eq(Mux(unloading, ~crc.crc[0], bit))]
    return crc.crc[0]


class ReplySender(wiring.Component):
    """Sends the identity after `start`, the trailer after `check`, and otherwise pixels from `i`.

    `heard` is each data bit from the host. Both CRCs begin anew after an identity or a trailer.
    """

    def __init__(self, build: Build, identity: Identity, divisor: int) -> None:
        self.build, self.identity, self.divisor = build, identity, divisor
        super().__init__(
            {
                "i": In(stream.Signature(output_layout(build))),
                "heard": In(stream.Signature(1, always_ready=True)),
                "line": Out(1, init=1),
            }
            | dict.fromkeys(["start", "check", "fault"], In(1))
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.uart = uart = Transmitter(self.divisor)
        count = Signal(range(IDENTITY_BYTES))
        owes_identity, owes_trailer, clear = Signal(), Signal(), Signal()
        unloading_heard, unloading_sent = Signal(), Signal()
        hearing = Mux(unloading_heard, uart.shifted, self.heard.valid)
        heard = _checksum(m, "heard_crc", clear, self.heard.payload, hearing, unloading_heard)
        sent = _checksum(m, "sent_crc", clear, uart.line, uart.shifted, unloading_sent)
        m.d.comb += self.line.eq(uart.line)
        m.d.sync += [clear.eq(0), self.i.ready.eq(0), count.eq(count + uart.done)]

        def send(bit: Value, until: int, then: str, *finally_: Statement) -> None:
            m.d.comb += uart.valid.eq(1)
            m.d.sync += uart.bit.eq(bit)
            with m.If(uart.done & (count == until - 1)):
                m.d.sync += finally_
                m.next = then

        def bit_of(word: Value, length: int) -> Value:
            return word.bit_select(Cat(uart.index, count[: (length - 1).bit_length()]), 1)

        with m.FSM():
            with m.State("IDLE"):
                m.d.sync += count.eq(0)
                with m.If(owes_identity):
                    m.d.sync += owes_identity.eq(0)
                    m.next = "IDENTITY"
                with m.Elif(owes_trailer):
                    m.d.sync += owes_trailer.eq(0)
                    m.next = "HEARD_CRC"
                with m.Elif(self.i.valid & ~self.i.ready):
                    m.next = "PIXEL"
            with m.State("IDENTITY"):
                table = Const(int.from_bytes(bytes(self.identity), "little"), 8 * IDENTITY_BYTES)
                send(bit_of(table, IDENTITY_BYTES), IDENTITY_BYTES, "IDLE", clear.eq(1))
            with m.State("PIXEL"):
                length = pixel_bytes(self.build)
                samples = self.i.payload.samples.as_value()
                send(bit_of(samples, length), length, "IDLE", self.i.ready.eq(1))
            with m.State("HEARD_CRC"):
                m.d.comb += unloading_heard.eq(1)
                send(heard ^ self.fault, TRAILER.size // 2, "SENT_CRC")
            with m.State("SENT_CRC"):
                m.d.comb += unloading_sent.eq(1)
                send(sent, TRAILER.size, "IDLE", clear.eq(1))

        with m.If(self.check):
            m.d.sync += owes_trailer.eq(1)
        with m.If(self.start):
            m.d.sync += [owes_identity.eq(1), owes_trailer.eq(0)]
        return m
