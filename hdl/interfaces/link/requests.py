"""Turns the host's bytes into settings, pixels and commands."""

from collections.abc import Sequence
from dataclasses import replace

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import UNIT_STRENGTH, Settings
from knnwave.hdl.interfaces.link.protocol import CONTROL_BITS, ESCAPE_MASK, Control, pixel_bytes
from knnwave.hdl.layouts import input_layout, settings_const, settings_layout

_FIRST = (
    "width", "height", "noise", "k_fraction", "low", "high", "thresholds", "vouchers",
    "bypass_impulses", "bypass_shrinkage", "auto_noise", "auto_vouchers",
)  # fmt: skip
"""The settings of release 0.1, in their order on the wire."""
_ADDED = ("chroma_high", "strength", "coarse_noise", "chroma_noise", "profile")
"""These travel apart. `strength` goes XOR 16, so that all are 0 where they change nothing."""


def _tuned(build: Build) -> Build:
    """Both ends lay the settings out for this build, since they may differ in `self_tuning`."""
    return replace(build, self_tuning=True)


def _wire_layout(build: Build, names: Sequence[str]) -> StructLayout:
    fields = settings_layout(_tuned(build))
    return StructLayout({name: fields[name].width for name in names})


def _whole_bytes(bits: int) -> int:
    return -(-bits // 8)


def _packed(build: Build, settings: Settings, names: Sequence[str]) -> bytes:
    bits, layout = settings_const(_tuned(build), settings).as_bits(), _wire_layout(build, names)
    offsets = {name: field.offset for name, field in settings_layout(_tuned(build))}
    word = sum((bits >> offsets[name]) % 2**x.width << x.offset for name, x in layout)
    return int(word).to_bytes(_whole_bytes(layout.size), "little")


def settings_bytes(build: Build, settings: Settings) -> bytes:
    """The fields that release 0.1 had, as the decoder takes them, before escaping."""
    return _packed(build, settings, _FIRST)


def added_bytes(build: Build, settings: Settings) -> bytes:
    """The later fields; nothing if all are 0, as the decoder has them anyway."""
    packed = _packed(build, replace(settings, strength=settings.strength ^ UNIT_STRENGTH), _ADDED)
    return packed if any(packed) else b""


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

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        byte, pixel = self.i.payload, self.o.payload
        is_control, is_data, escaped, in_frame = (
            Signal(name=name) for name in ("is_control", "is_data", "escaped", "in_frame")
        )
        reserved = byte[CONTROL_BITS:] == Control.START >> CONTROL_BITS
        m.d.sync += [is_control.eq(self.i.valid & reserved), is_data.eq(self.i.valid & ~reserved)]
        data = byte ^ Mux(escaped, ESCAPE_MASK, 0)

        def command(code: Control) -> Value:
            return is_control & (byte[:CONTROL_BITS] == code % 2**CONTROL_BITS)

        def flag(signal: Signal, raised: Value, lowered: Value) -> None:
            m.d.sync += signal.eq(raised | signal & ~lowered & ~self.start)

        m.d.sync += [self.start.eq(command(Control.START)), self.check.eq(command(Control.CHECK))]
        flag(escaped, command(Control.ESCAPE), is_data)
        flag(in_frame, command(Control.PIXELS), self.check)
        flag(pixel.sof, command(Control.PIXELS), self.o.valid)
        flag(pixel.eol, command(Control.LAST), self.o.valid)
        flag(pixel.missing, command(Control.MISSING), self.o.valid)

        is_added = Signal()
        flag(is_added, command(Control.ADDED), is_data)
        layouts = [_wire_layout(self.build, names) for names in (_FIRST, _ADDED)]
        first = Signal(8 * _whole_bytes(layouts[0].size), reset_less=True)
        added = Signal(8 * _whole_bytes(layouts[1].size), reset_less=True)
        with m.If(is_data & ~in_frame):
            with m.If(is_added):
                m.d.sync += added.eq(Cat(added[8:], data))
            with m.Else():
                m.d.sync += first.eq(Cat(first[8:], data))
        with m.If(self.start | self.check):
            m.d.sync += added.eq(0)
        for word, layout in zip((first, added), layouts, strict=True):
            for name, field in layout:
                flipped = UNIT_STRENGTH * (name == "strength")
                m.d.comb += self.settings[name].eq(word[field.offset :][: field.width] ^ flipped)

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
