"""The mean and the median of the samples that a mask keeps."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Mux
from amaranth.lib.data import ArrayLayout

from knnwave.hdl.kit.block import Block, Nodes
from knnwave.hdl.kit.pipeline import Node, Pipeline
from knnwave.hdl.kit.sorting import pick, sort_masked
from knnwave.hdl.kit.words import add, count, gated, total


def _subtract_if_possible(trial: Any, divisor: Any) -> Any:
    """Cat(fits, what is left). The words are too short to be worth a carry chain."""
    borrow, digits = 0, []
    for place, bit in enumerate(trial):
        other = divisor[place] if place < len(divisor) else 0
        digits.append(bit ^ other ^ borrow)
        borrow = Mux(bit ^ other, other, borrow)
    return Cat(~borrow, Mux(borrow, trial, Cat(digits)))


class RoundedDivider(Block):
    """`total` / `size`, exactly, with halves rounded up; one quotient bit a clock.

    `size` is from 1 to `max_size`, and `total` is a sum of that many samples of `bits`.
    """

    def __init__(self, bits: int, max_size: int, *, interval: int = 1) -> None:
        self.bits, self.max_size = bits, max_size
        inputs = {"total": range(max_size * (2**bits - 1) + 1), "size": range(max_size + 1)}
        super().__init__(inputs, {"quotient": bits}, interval=interval)

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        remainder_bits = (self.max_size - 1).bit_length()
        dividend = add(pipe, i.total, i.size >> 1)
        remainder = dividend[self.bits : self.bits + remainder_bits]
        digits = []
        for place in reversed(range(self.bits)):
            step = pipe.stage(
                f"division_bit_{place}",
                lambda bit, left, size: _subtract_if_possible(Cat(bit, left), size),
                *(dividend[place], remainder, i.size),
                bounds=(0, 2 ** (remainder_bits + 1) - 1),
            )
            digits.append(step[0])
            remainder = step[1:]
        return {"quotient": pipe.wire(Cat, *reversed(digits))}


class _MaskedAverage(Block):
    """The `average` of those `samples` whose `mask` bit is set; undefined when none is."""

    def __init__(self, bits: int, size: int, *, interval: int = 1) -> None:
        inputs = {"samples": ArrayLayout(bits, size), "mask": ArrayLayout(1, size)}
        super().__init__(inputs, {"average": bits}, interval=interval)


def masked_mean(pipe: Pipeline, samples: Sequence[Node], mask: Sequence[Node]) -> Node:
    """Equation (8) of Egiazarian et al. Unlike a block, it reads its samples for one clock only."""
    kept = [gated(pipe, keep, sample) for sample, keep in zip(samples, mask, strict=True)]
    divider = RoundedDivider(len(samples[0]), len(samples), interval=pipe.interval)
    result = divider.apply(pipe, "divider", total=total(pipe, kept), size=count(pipe, mask))
    quotient: Node = result.quotient
    return quotient


class MaskedMean(_MaskedAverage):
    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        return {"average": masked_mean(pipe, i.samples, i.mask)}


class MaskedMedian(_MaskedAverage):
    """With an even number of samples, the mean of the middle two, rounded up."""

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        ranked, size = sort_masked(pipe, i.samples, i.mask), count(pipe, i.mask)
        lower = pick(pipe, ranked, size, lambda n: (n - 1) // 2)
        upper = pick(pipe, ranked, size, lambda n: n // 2)
        return {"average": pipe.stage("median", lambda a, b: (a + b + 1)[1:], lower, upper)}
