"""Turns the host's bytes into settings, pixels and commands."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.link import CONTROL_BITS, ESCAPE_MASK, Control, pixel_bytes
from knnwave.hdl.layouts import input_layout, settings_const, settings_layout


def _settings_length(build: Build) -> int:
    return -(-settings_layout(build).size // 8)


def settings_bytes(build: Build, settings: Settings) -> bytes:
    """`settings` as the decoder takes them, before escaping."""
    bits: int = settings_const(build, settings).as_bits()
    return bits.to_bytes(_settings_length(build), "little")


class RequestDecoder(wiring.Component):
    """`start` and `check` pulse at their commands. A pixel is offered for one clock only.

    The payload of `i` must stay for two clocks after it is valid. The host marks the ends of
    lines, which spares a counter here; the core checks them against the width.
    """

    def __init__(self, build: Build) -> None:
        self.build = build
        super().__init__(
            {
                "i": In(stream.Signature(8, always_ready=True)),
                "o": Out(stream.Signature(input_layout(build), always_ready=True)),
                "settings": Out(settings_layout(build)),
                "start": Out(1),
                "check": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        byte, pixel = self.i.payload, self.o.payload
        is_control, is_data, escaped, in_frame = (
            Signal(name=name) for name in ("is_control", "is_data", "escaped", "in_frame")
        )
        reserved = byte[CONTROL_BITS:] == Control.START >> CONTROL_BITS
        m.d.sync += [is_control.eq(self.i.valid & reserved), is_data.eq(self.i.valid & ~reserved)]
        data = byte ^ Mux(escaped, ESCAPE_MASK, 0)

        def command(code: Control) -> Any:
            return is_control & (byte[:CONTROL_BITS] == code % 2**CONTROL_BITS)

        def flag(signal: Any, raised: Any, lowered: Any) -> None:
            m.d.sync += signal.eq(raised | signal & ~lowered & ~self.start)

        m.d.sync += [self.start.eq(command(Control.START)), self.check.eq(command(Control.CHECK))]
        flag(escaped, command(Control.ESCAPE), is_data)
        flag(in_frame, command(Control.PIXELS), self.check)
        flag(pixel.sof, command(Control.PIXELS), self.o.valid)
        flag(pixel.eol, command(Control.LAST), self.o.valid)
        flag(pixel.missing, command(Control.MISSING), self.o.valid)

        settings = Signal(8 * _settings_length(self.build), reset_less=True)
        m.d.comb += self.settings.eq(settings)
        with m.If(is_data & ~in_frame):
            m.d.sync += settings.eq(Cat(settings[8:], data))

        earlier = Signal(8 * (pixel_bytes(self.build) - 1), reset_less=True)
        count = Signal(range(pixel_bytes(self.build)))
        complete = count == pixel_bytes(self.build) - 1
        m.d.comb += [
            pixel.samples.eq(Cat(earlier, data)),
            self.o.valid.eq(is_data & in_frame & complete),
        ]
        with m.If(is_data):
            m.d.sync += [earlier.eq(Cat(earlier, data)[8:]), count.eq(count + 1)]
        with m.If(self.o.valid | ~in_frame):
            m.d.sync += count.eq(0)
        return m
