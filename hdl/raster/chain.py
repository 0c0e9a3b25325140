"""Blocks in series, which add up what they ask of the framer."""

from collections.abc import Mapping

from amaranth.build import Platform
from amaranth.hdl import Module, Value
from amaranth.lib import stream, wiring
from amaranth.lib.data import Layout, View


class Chain(wiring.Component):
    """Joins each block's `o` to the next one's `i`, and takes on all their settings.

    Fields go by name, and a block need not take them all.
    """

    def __init__(
        self, ports: Mapping[str, wiring.Member] | None = None, /, **blocks: wiring.Component
    ) -> None:
        """`ports` are a subclass's own."""
        self.blocks = blocks
        members = list(blocks.values())
        settings = {
            name: block.signature.members[name]
            for block in members
            for name in getattr(block, "setting_names", [])
        }
        self.setting_names = list(settings)
        streams = {"i": members[0].signature.members["i"], "o": members[-1].signature.members["o"]}
        super().__init__(streams | settings | dict(ports or {}))

        self.latency: int = sum(block.latency for block in members)
        """Clocks in registers, not counting the beats and lines that windows wait for."""
        self.lag: int = sum(block.lag for block in members)
        """Beats by which the end of a line comes out later than it went in."""
        self.gap: int = max(block.gap for block in members)
        """Idle beats needed after each line."""
        self.flush_lines: int = sum(getattr(block, "flush_lines", 0) for block in members)
        """Flush lines needed after each frame."""

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        source = self.i
        for name, block in self.blocks.items():
            m.submodules[name] = block
            feed(m, source, block.i)
            for setting in getattr(block, "setting_names", []):
                m.d.comb += getattr(block, setting).eq(getattr(self, setting))
            source = block.o
        feed(m, source, self.o)
        return m


def feed(m: Module, source: stream.Interface, sink: stream.Interface) -> None:
    """Drive a stream that cannot stall from another that has at least its fields."""
    m.d.comb += sink.valid.eq(source.valid)
    _assign_by_name(m, source.payload, sink.payload)


def _assign_by_name(m: Module, source: View | Value, sink: View | Value) -> None:
    shape = sink.shape()
    if not isinstance(shape, Layout) or shape == source.shape():
        m.d.comb += sink.eq(source)
    else:
        for key, _ in shape:
            _assign_by_name(m, source[key], sink[key])
