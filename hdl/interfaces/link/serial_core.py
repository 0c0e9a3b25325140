"""The top of every board's design, short of its clock and pins."""

from amaranth.build import Platform
from amaranth.hdl import Module, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.core import Core
from knnwave.hdl.interfaces.link.protocol import Identity
from knnwave.hdl.interfaces.link.replies import ReplySender
from knnwave.hdl.interfaces.link.requests import RequestDecoder
from knnwave.hdl.interfaces.link.uart import MIN_DIVISOR, Receiver
from knnwave.hdl.memory.frame_memory import refuse_temporal
from knnwave.support.errors import InputError

_MOST_PAUSE = 255


class SerialCore(wiring.Component):
    """The core behind the protocol of `golden.link`, at `divisor` clocks a bit.

    `fault` rises when the core refuses a pixel or finds a frame misshapen, and stays until the
    host starts again. The trailer reports it, since such a frame can have the right CRCs.
    """

    def __init__(self, build: Build, divisor: int) -> None:
        if divisor < MIN_DIVISOR:
            raise InputError(f"the link needs {MIN_DIVISOR} clocks a bit; lower the baud rate")
        if build.pixels_per_clock > 1:
            raise InputError(
                "the serial link carries one pixel at a time; use --pixels-per-clock 1, which"
                " gives the same pixels"
            )
        refuse_temporal(build)
        self.build, self.divisor = build, divisor
        self.core = Core(build)
        # The core takes no input after a line, or after the reset that each request brings.
        stall = max(self.core.line_clocks(1), self.core.start_clocks)
        pause = stall // (10 * divisor)
        if pause > _MOST_PAUSE:
            raise InputError("this core pauses for too long between lines; lower the baud rate")
        self.identity = Identity.of(build, pause)
        super().__init__(
            {"rx": In(1, init=1), "tx": Out(1, init=1), "busy": Out(1), "fault": Out(1)}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        core = self.core
        m.submodules.receiver = receiver = Receiver(self.divisor)
        m.submodules.requests = requests = RequestDecoder(self.build)
        m.submodules.core = ResetInserter(requests.start)(core)
        m.submodules.replies = replies = ReplySender(self.build, self.identity, self.divisor)
        wiring.connect(m, receiver.o, requests.i)
        wiring.connect(m, core.o, replies.i)
        m.d.comb += [
            receiver.line.eq(self.rx),
            core.settings.eq(requests.settings),
            core.i.payload.eq(requests.o.payload),
            core.i.valid.eq(requests.o.valid),
            replies.heard.payload.eq(receiver.o.payload[-1]),
            replies.heard.valid.eq(receiver.shifted),
            replies.start.eq(requests.start),
            replies.check.eq(requests.check),
            replies.fault.eq(self.fault),
            self.tx.eq(replies.line),
            self.busy.eq(core.status.busy),
        ]
        with m.If(requests.start):
            m.d.sync += self.fault.eq(0)
        with m.Elif(core.i.valid & ~core.i.ready | core.errors.as_value().any()):
            m.d.sync += self.fault.eq(1)
        return m
