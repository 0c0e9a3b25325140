"""DVI's line code: a 10-bit word a pixel for each colour, and those words as bits."""

from amaranth.build import Platform
from amaranth.hdl import Array, Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

WORD_BITS = 10
PAIRS = WORD_BITS // 2
"""Cycles of the bit clock in a pixel, as a pin sends a bit on each edge."""

_CONTROL_WORDS = 0b1101010100, 0b0010101011, 0b0101010100, 0b1010101011


class Encoder(wiring.Component):
    """One channel: `data` while `de` is high, or else `control`.

    `word` follows three clocks later, and its bit 0 is sent first.
    """

    def __init__(self) -> None:
        super().__init__({"de": In(1), "data": In(8), "control": In(2), "word": Out(WORD_BITS)})

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        de = Signal(2)
        control = Signal(4)
        m.d.sync += [de.eq(Cat(self.de, de)), control.eq(Cat(self.control, control))]

        # First the fewer transitions, by XOR or XNOR along the byte. The two differ in odd bits.
        chained = Signal(8)
        inverted = Signal()
        m.d.sync += [
            chained.eq(Cat(self.data[: n + 1].xor() for n in range(8))),
            inverted.eq(sum(self.data[1:]) >= 4),
        ]
        coded = chained ^ Mux(inverted, 0b10101010, 0)
        byte = Signal(8)
        by_xor = Signal()
        excess = Signal(signed(4))
        m.d.sync += [byte.eq(coded), by_xor.eq(~inverted), excess.eq(sum(coded) - 4)]

        # Then the balance: `bias` is half of the ones sent beyond the zeros.
        bias = Signal(signed(4))
        flips = Mux((bias == 0) | (excess == 0), ~by_xor, bias[-1] == excess[-1])
        with m.If(de[-1]):
            m.d.sync += self.word.eq(Cat(byte ^ flips.replicate(8), by_xor, flips))
            m.d.sync += bias.eq(Mux(flips, bias - excess + by_xor, bias + excess - ~by_xor))
        with m.Else():
            m.d.sync += [self.word.eq(Array(_CONTROL_WORDS)[control[-2:]]), bias.eq(0)]
        return m


class Serialiser(wiring.Component):
    """Three `words` on each `sync` clock become `pairs` of bits in the `bits` domain, the earlier
    bit lowest. The fourth pair is the link's clock, high for each word's first half.

    `bits` runs at exactly five times `sync`, from the same PLL, and has no reset. Words are taken
    three of its cycles after they change, give or take one; the choice is made once, as `sync`
    leaves reset, so jitter cannot move it. That leaves the crossing `crossing_cycles` at least.
    """

    crossing_cycles = 2

    def __init__(self) -> None:
        super().__init__({"words": In(ArrayLayout(WORD_BITS, 3)), "pairs": Out(ArrayLayout(2, 4))})

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        started = Signal()
        runs = Signal()
        m.d.sync += started.eq(1)
        m.submodules.start = FFSynchronizer(started, runs, o_domain="bits")
        for n, pair in enumerate(self.pairs):
            # No net can reach all four pins in one of these cycles. So each counts for itself,
            # and passes the start on to the next, a whole word later.
            rests = ~runs
            if n:
                # A register of its own can lie beside the count, wherever the relay goes next.
                relay, rests = Signal(PAIRS, name=f"relay_{n}"), Signal(name=f"rests_{n}", init=1)
                m.d.bits += [relay.eq(Cat(runs, relay)), rests.eq(~relay[-2])]
                runs = relay[-1]
            turn = Signal(PAIRS, name=f"turn_{n}")
            m.d.bits += turn.eq(Cat(turn[-1] | rests, turn[0] & ~rests, turn[1:]))
            if n < len(self.words):
                # Shifting zeros in would use the flip-flops' resets, which are slower.
                word, left = self.words[n], Signal(WORD_BITS, name=f"left_{n}")
                m.d.bits += [left.eq(Mux(turn[0], word, Cat(left[2:], word[-2:]))), pair.eq(left)]
            else:
                m.d.bits += pair.eq(Cat(turn[1:4].any(), turn[1:3].any()))
        return m
