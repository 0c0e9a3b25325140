"""The frame memory's port as a pair of AXI4-Streams, for a DMA that gives back what it was sent."""

from amaranth.build import Platform
from amaranth.hdl import Module, Mux, Signal
from amaranth.lib.wiring import In, Member, Out

from knnwave.hdl.memory.plan import Plan
from knnwave.hdl.memory.port import Port
from knnwave.hdl.memory.queues import at_least

TAG_BITS = 16
_IN_THE_WAY = 4
"""Words that may still come once the read queue's level is seen to be high."""


class StreamPort(Port):
    """A packet starts with one more word, whose low bits number it. Any packet that comes back but
    the one that is due is dropped, so a DMA that repeats or skips one shows no old picture."""

    def __init__(self, plan: Plan) -> None:
        pins: dict[str, Member] = {}
        for side, forth, back in [("m", Out, In), ("s", In, Out)]:
            signals = {"tdata": forth(plan.word_bits), "tlast": forth(1), "tvalid": forth(1)}
            signals |= {"tready": back(1)}
            pins |= {f"{side}_axis_memory_{name}": pin for name, pin in signals.items()}
        super().__init__(plan, pins)

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        newest = Signal(min(TAG_BITS, self.plan.word_bits))
        with m.If(self.open):
            m.d.sync += newest.eq(newest + 1)
        self._send(m, newest)
        self._receive(m, newest)
        return m

    def _send(self, m: Module, newest: Signal) -> None:
        words = self.words
        heading = Signal(init=1)
        m.d.comb += [
            self.m_axis_memory_tdata.eq(Mux(heading, newest, words.payload.data)),
            self.m_axis_memory_tlast.eq(words.payload.last),
            self.m_axis_memory_tvalid.eq(words.valid),
            words.ready.eq(self.m_axis_memory_tready & ~heading),
        ]
        sends = words.valid & self.m_axis_memory_tready
        with m.If(sends):
            m.d.sync += heading.eq(words.payload.last)
        m.d.sync += self.stored.eq(sends & words.payload.last)

    def _receive(self, m: Module, newest: Signal) -> None:
        ready, last = self.s_axis_memory_tready, self.s_axis_memory_tlast
        takes = self.s_axis_memory_tvalid & ready
        due, seen = (Signal.like(newest, name=name) for name in ("due", "seen"))
        is_due = Signal()
        is_newest = Signal()
        crowded = Signal()
        m.d.comb += self.word.eq(self.s_axis_memory_tdata)
        m.d.sync += [
            is_due.eq(self.fetching & ~self.fetched & (seen == due)),
            is_newest.eq(seen == newest),
            crowded.eq(at_least(self.level, self.plan.depth - _IN_THE_WAY)),
            self.fetched.eq(self.fetching & (self.fetched | self.valid & last)),
            ready.eq(1),
        ]
        with m.If(self.rewind):
            m.d.sync += due.eq(newest)
        with m.FSM():
            with m.State("heading"):
                m.d.sync += seen.eq(self.s_axis_memory_tdata)
                with m.If(takes & ~last):
                    m.d.sync += ready.eq(0)
                    m.next = "comparing"
            with m.State("comparing"):
                m.d.sync += ready.eq(0)
                m.next = "holding"
            with m.State("holding"):
                m.d.sync += ready.eq(0)
                with m.If(is_due):
                    m.next = "passing"
                with m.Elif(~is_newest):
                    m.next = "dropping"
            with m.State("passing"):
                m.d.comb += [self.valid.eq(takes), self.reading.eq(1)]
                m.d.sync += ready.eq(~crowded)
                with m.If(takes & last):
                    m.next = "heading"
                with m.Elif(~self.fetching):
                    m.next = "dropping"
            with m.State("dropping"), m.If(takes & last):
                m.next = "heading"
