"""A UART of eight data bits and no parity, at `divisor` clocks a bit.

Both halves show each data bit as it passes, so that a CRC needs only one bit's logic.
"""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

MIN_DIVISOR = 8


def _timer(m: Module, divisor: int) -> Value:
    """Counts down to -1 and starts again, so that its sign bit is a tick straight from a flop."""
    timer = Signal(range(-1, divisor - 1), name="timer")
    m.d.sync += timer.eq(timer - 1)
    with m.If(timer[-1]):
        m.d.sync += timer.eq(divisor - 2)
    return timer


class Receiver(wiring.Component):
    """`o` is valid in the middle of a stop bit, and its payload stays for another bit's time.

    `shifted` pulses when a data bit has just entered the top of the payload.
    """

    def __init__(self, divisor: int) -> None:
        self.divisor = divisor
        super().__init__(
            {
                "line": In(1, init=1),
                "o": Out(stream.Signature(8, always_ready=True)),
                "shifted": Out(1),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        level, count = Signal(init=1), Signal(range(9))
        m.submodules.synchroniser = FFSynchronizer(self.line, level, init=1)
        timer = _timer(m, self.divisor)
        m.d.sync += [self.o.valid.eq(0), self.shifted.eq(0)]
        with m.FSM():
            with m.State("IDLE"):
                m.d.sync += [timer.eq(self.divisor // 2 - 2), count.eq(0)]
                with m.If(~level):
                    m.next = "START"
            with m.State("START"):
                with m.If(timer[-1] & level):
                    m.next = "IDLE"
                with m.Elif(timer[-1]):
                    m.next = "DATA"
            with m.State("DATA"):
                with m.If(timer[-1] & count[-1]):
                    m.d.sync += self.o.valid.eq(level)
                    m.next = "IDLE"
                with m.Elif(timer[-1]):
                    m.d.sync += [
                        self.o.payload.eq(Cat(self.o.payload[1:], level)),
                        self.shifted.eq(1),
                        count.eq(count + 1),
                    ]
        return m


class Transmitter(wiring.Component):
    """Sends bytes back to back, with one stop bit, while `valid`. It keeps no copy of them.

    The source has until the next bit's time to put bit `index` of its byte on `bit`. `shifted`
    pulses when a data bit has just gone onto `line`, and `done` as the stop bit begins.
    """

    def __init__(self, divisor: int) -> None:
        self.divisor = divisor
        super().__init__(
            {
                "valid": In(1),
                "bit": In(1),
                "index": Out(3),
                "shifted": Out(1),
                "done": Out(1),
                "line": Out(1, init=1),
            }
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        busy, count = Signal(), Signal(range(9))
        timer = _timer(m, self.divisor)
        m.d.comb += self.index.eq(count)
        m.d.sync += [self.shifted.eq(0), self.done.eq(0)]
        with m.If(timer[-1]):
            with m.If(~busy):
                m.d.sync += [self.line.eq(~self.valid), busy.eq(self.valid)]
            with m.Elif(count[-1]):
                m.d.sync += [self.line.eq(1), busy.eq(0), count.eq(0), self.done.eq(1)]
            with m.Else():
                m.d.sync += [self.line.eq(self.bit), count.eq(count + 1), self.shifted.eq(1)]
        return m
