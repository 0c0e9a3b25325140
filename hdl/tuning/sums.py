"""Running sums of magnitudes. Negation takes no adder: its carry goes into the next one."""

from typing import Any, NamedTuple

from amaranth.hdl import Cat, Module, Mux, Signal

from knnwave.hdl.tuning.state import later


class Size(NamedTuple):
    """A magnitude, which is `value` + `carry`."""

    value: Any
    carry: Any


def size_of(m: Module, name: str, word: Any, wanted: Any) -> Size:
    """The magnitude of a signed `word` if it is `wanted`, else zero, a clock later."""
    sign, digits = word[-1], word[:-1]
    return Size(
        later(m, f"{name}_size", Mux(wanted, Mux(sign, ~digits, digits), 0)),
        later(m, f"{name}_carry", wanted & sign),
    )


def _plus(word: Any, size: Size) -> Any:
    return (Cat(1, word) + Cat(size.carry, size.value))[1:]


def sum_sizes(m: Module, name: str, sizes: list[Size], bits: int, closes: Any, clears: Any) -> Any:
    """Adds `sizes` up on every clock, and returns the register that takes the sum on `closes`.

    `closes` and `clears` come with a sum's last sizes, but a clock later for each halving of them.
    Nothing else clears the sum: a restart there would be a gate too many.
    """
    while len(sizes) > 1:
        sizes = [
            Size(later(m, f"{name}_pair", _plus(a.value, b)), later(m, f"{name}_carry", a.carry))
            for a, b in zip(sizes[::2], sizes[1::2], strict=True)
        ]
    running = Signal(bits, name=f"{name}_running", reset_less=True)
    total = Signal(bits, name=f"{name}_sum", reset_less=True)
    grown = _plus(running, sizes[0])
    m.d.sync += running.eq(Mux(clears, 0, grown))
    with m.If(closes):
        m.d.sync += total.eq(grown)
    return total
