"""The mean and the median of the samples that a mask keeps."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Mux, Value

from knnwave.hdl.kit.block import Block, Nodes, Outputs
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.sorting import pick, sort_masked
from knnwave.hdl.kit.timing import ADDER_NS
from knnwave.hdl.kit.words import add, count, gated, total


def _subtract_if_possible(trial: Value, divisor: Value) -> Value:
    """Cat(fits, what is left). The words are too short to be worth a carry chain."""
    borrow, digits = 0, []
    for place, bit in enumerate(trial):
        other = divisor[place] if place < len(divisor) else 0
        digits.append(bit ^ other ^ borrow)
        borrow = Mux(bit ^ other, other, borrow)
    return Cat(~borrow, Mux(borrow, trial, Cat(digits)))


def rounded_quotient(pipe: Pipeline, dividend: Node, size: Node, bits: int, max_size: int) -> Node:
    """`dividend` / `size`, exactly, with halves rounded up, one quotient bit at a time.

    `size` is from 1 to `max_size`, and `dividend` is a sum of that many samples of `bits`.
    """
    remainder_bits = (max_size - 1).bit_length()
    dividend = pipe.with_slack(add(pipe, dividend, size >> 1), ADDER_NS)
    # A size is never 0, so that can stand for the largest, and each step has an input less.
    short_size = size[:remainder_bits]
    remainder = dividend[bits : bits + remainder_bits]
    digits = []

    def whole_size(short: Value) -> Value:
        return Cat(short, ~short.any()) if max_size == 1 << remainder_bits else short

    for place in reversed(range(bits)):
        step = pipe.stage(
            f"division_bit_{place}",
            lambda bit, left, by: _subtract_if_possible(Cat(bit, left), whole_size(by)),
            *(dividend[place], remainder, short_size),
            bounds=(0, 2 ** (remainder_bits + 1) - 1),
            luts=1.1 + remainder_bits / 2,
        )
        digits.append(step[0])
        remainder = step[1:]
    return pipe.wire(Cat, *reversed(digits))


class RoundedDivider(Block):
    """`rounded_quotient` as a block."""

    def __init__(self, bits: int, max_size: int, *, interval: int = 1) -> None:
        self.bits, self.max_size = bits, max_size
        inputs = {"total": range(max_size * (2**bits - 1) + 1), "size": range(max_size + 1)}
        super().__init__(inputs, {"quotient": bits}, interval=interval)

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        return {"quotient": rounded_quotient(pipe, i.total, i.size, self.bits, self.max_size)}


def masked_mean(pipe: Pipeline, samples: Sequence[Node], mask: Sequence[Node]) -> Node:
    """Equation (8) of Egiazarian et al.; undefined when the mask keeps nothing."""
    kept = [gated(pipe, keep, sample) for sample, keep in zip(samples, mask, strict=True)]
    if pipe.interval == 1 and not pipe.timing.is_slow:
        # Gates would take a good part of a short clock, and as resets they are free.
        kept = [pipe.with_slack(sample, pipe.timing.budget_ns) for sample in kept]
    summed, size = total(pipe, kept), count(pipe, mask)
    return rounded_quotient(pipe, summed, size, len(samples[0]), len(samples))


def masked_median(pipe: Pipeline, samples: Sequence[Node], mask: Sequence[Node]) -> Node:
    """With an even number of samples, the mean of the middle two, rounded up."""
    ranked, size = sort_masked(pipe, samples, mask), count(pipe, mask)
    lower = pick(pipe, ranked, size, lambda n: (n - 1) // 2)
    upper = pick(pipe, ranked, size, lambda n: n // 2)
    return pipe.stage("median", lambda a, b: (Cat(1, a) + Cat(1, b))[2:], lower, upper)
