"""Which places of a line's last beat hold pixels.

Each user has a register of its own, loaded `when` it likes before a line's end. The enable only
keeps Yosys from sharing one among blocks that lie far apart.
"""

from collections.abc import Callable
from operator import eq, gt

from amaranth.hdl import Cat, Const, Module, Signal, Value, ValueLike

from knnwave.hdl.kit.words import looked_up


def last_place(m: Module, width: Value, pixels: int, when: ValueLike = 1) -> Value:
    """Bit n says that the line's last pixel has place n."""
    return _places(m, "last_place", eq, width, pixels, when)


def places_beyond(m: Module, width: Value, pixels: int, when: ValueLike = 1) -> Value:
    """Bit n says that place n lies beyond the width."""
    return _places(m, "beyond", gt, width, pixels, when)


def _places(
    m: Module,
    name: str,
    relation: Callable[[int, int], bool],
    width: Value,
    pixels: int,
    when: ValueLike,
) -> Value:
    remainder, bits = width[: pixels.bit_length() - 1], []
    for place in range(pixels):
        answers = [relation(place, (rest - 1) % pixels) for rest in range(pixels)]
        if len(set(answers)) == 1:
            bits.append(Const(answers[0], 1))
        else:
            bits.append(Signal(name=f"{name}_{place}", reset_less=True))
            with m.If(when):
                m.d.sync += bits[-1].eq(looked_up(remainder, answers))
    return Cat(bits)
