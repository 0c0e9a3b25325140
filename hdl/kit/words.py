"""Sums, constant multiples and comparisons of pipeline nodes. None uses a multiplier."""

from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple, TypeVar

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline

T = TypeVar("T")


def reduce_tree(combine: Callable[[T, T], T], items: Iterable[T]) -> T:
    """Combine neighbours, then their results, and so on: as few steps deep as can be."""
    level = list(items)
    while len(level) > 1:
        paired = [combine(a, b) for a, b in zip(level[::2], level[1::2], strict=False)]
        level = paired + level[2 * len(paired) :]
    return level[0]


def add(pipe: Pipeline, a: Node, b: Node, shift: int = 0, sign: int = 1) -> Node:
    """a + sign·b·2^shift."""
    recipe = ("add", a, b, shift, sign)
    if recipe not in pipe.shared:
        ends = sorted(sign * end << shift for end in (b.low, b.high))

        def logic(x: Value, y: Value) -> Value:
            # The bits under the shift skip the carry chain.
            if not 0 < shift < len(x):
                return x + y.shift_left(shift) if sign > 0 else x - y.shift_left(shift)
            upper = x.shift_right(shift) + y if sign > 0 else x.shift_right(shift) - y
            joined = Cat(x[:shift], upper)
            return joined.as_signed() if upper.shape().signed else joined

        bounds = a.low + ends[0], a.high + ends[1]
        name = "sum" if sign > 0 else "difference"
        pipe.shared[recipe] = pipe.stage(name, logic, a, b, bounds=bounds)
    return pipe.shared[recipe]


def subtract(pipe: Pipeline, a: Node, b: Node) -> Node:
    return add(pipe, a, b, sign=-1)


def total(pipe: Pipeline, nodes: Iterable[Node]) -> Node:
    return reduce_tree(lambda a, b: add(pipe, a, b), nodes)


class _Term(NamedTuple):
    node: Node
    shift: int
    sign: int


def _signed_digits(weight: int) -> Iterable[tuple[int, int]]:
    """The (shift, sign) pairs of the shortest sum of signed powers of two that makes `weight`."""
    shift = 0
    while weight:
        if weight & 1:
            sign = weight // abs(weight) if abs(weight) == 3 else 2 - (weight & 3)
            yield shift, sign
            weight -= sign
        weight, shift = weight >> 1, shift + 1


def weighted_sum(pipe: Pipeline, terms: Iterable[tuple[int, Node]]) -> Node:
    """The sum of weight·node, as a tree of adders. At least one weight must be non-zero."""
    digits = [_Term(node, *digit) for weight, node in terms for digit in _signed_digits(weight)]

    def combine(a: _Term, b: _Term) -> _Term:
        if a.sign < 0 < b.sign and a.shift == b.shift:
            a, b = b, a
        if a.sign < 0 < b.sign:
            return _Term(subtract(pipe, b.node >> a.shift - b.shift, a.node), a.shift, 1)
        return _Term(add(pipe, a.node, b.node, b.shift - a.shift, a.sign * b.sign), a.shift, a.sign)

    # Terms of like size go together, which keeps the adders narrow.
    node, shift, sign = reduce_tree(combine, sorted(digits, key=lambda term: term.shift))
    if sign < 0:
        node = pipe.stage("negated", lambda x: -x, node, bounds=(-node.high, -node.low))
    return node >> -shift


def product(pipe: Pipeline, node: Node, factor: Node) -> Node:
    """`node` times an unsigned `factor`, by long multiplication."""
    places = range(len(factor))
    return weighted_sum(pipe, [(1 << place, gated(pipe, factor[place], node)) for place in places])


def magnitude(pipe: Pipeline, node: Node) -> Node:
    """|node|. Negation flips the bits above the lowest 1, which is smaller than an adder."""
    largest = max(-node.low, node.high)
    return pipe.stage(
        "magnitude",
        lambda x: Cat(x[n] ^ (x[-1] & x[:n].any()) for n in range(largest.bit_length())),
        node,
        bounds=(0, largest),
        luts=3,
    )


def distance(pipe: Pipeline, a: Node, b: Node) -> Node:
    return magnitude(pipe, subtract(pipe, a, b))


def less(pipe: Pipeline, a: Node, b: Node) -> Node:
    return pipe.stage("less", lambda x, y: x < y, a, b)


def select(pipe: Pipeline, name: str, condition: Node, yes: Node, no: Node) -> Node:
    bounds = min(yes.low, no.low), max(yes.high, no.high)
    return pipe.stage(name, Mux, condition, yes, no, bounds=bounds)


def all_or_nothing(condition: Value, word: Value) -> Value:
    """`word` or 0, by a mask. A choice of 0 before a register would go to its slow reset input."""
    masked = word.as_unsigned() & condition.replicate(len(word))
    return masked.as_signed() if word.shape().signed else masked


def gated(pipe: Pipeline, condition: Node, node: Node) -> Node:
    """`node` where `condition` holds, and 0 elsewhere."""
    bounds = min(node.low, 0), max(node.high, 0)
    # Before a register, a choice of zero maps to its reset and takes no cell; but an iCE40, which
    # bit-serial builds are for, packs badly with many resets.
    logic = all_or_nothing if pipe.interval > 1 else lambda keep, word: Mux(keep, word, 0)
    return pipe.stage("gated", logic, condition, node, bounds=bounds)


def clamp(pipe: Pipeline, node: Node, low: Node, high: Node) -> Node:
    """`node`, kept from `low` to `high`."""
    return pipe.stage(
        "clamped",
        lambda under, over, x, least, most: Mux(under, least, Mux(over, most, x)),
        *(less(pipe, node, low), less(pipe, high, node), node, low, high),
        bounds=(low.low, high.high),
    )


def saturate(pipe: Pipeline, node: Node, bits: int) -> Node:
    """`node`, kept within an unsigned word of `bits`."""
    top = (1 << bits) - 1

    def logic(x: Value) -> Value:
        inside = Mux(x[bits:].any(), top, x[:bits])
        return Mux(x[-1], 0, inside) if x.shape().signed else inside

    return pipe.stage("saturated", logic, node, bounds=(0, min(top, node.high)))


def table(function: Callable[[int], int], key: Value, bits: int) -> Value:
    """The low `bits` of `function(key)`, as plain logic."""
    results = [function(index) for index in range(1 << len(key))]
    columns = (sum((x >> bit & 1) << n for n, x in enumerate(results)) for bit in range(bits))
    return Cat(Const(column, len(results)).bit_select(key, 1) for column in columns)


def looked_up(index: Value, entries: Sequence[int]) -> Value:
    """The same for a list of constants, which may be short. An index beyond it gives 0."""
    return table(lambda n: entries[n] if n < len(entries) else 0, index, max(entries).bit_length())


def ripple_add(a: Value, b: Value) -> Value:
    """a + b as plain logic, for words so short that a carry chain would be mostly its two ends."""
    carry, digits = Const(0), []
    for x, y in zip_longest(a, b, fillvalue=Const(0)):
        digits.append(x ^ y ^ carry)
        carry = x & y | carry & (x ^ y)
    return Cat(*digits, carry)


def count_ones(bits: Sequence[Value], m: Module) -> Value:
    """How many bits are set, as a tree of adders in plain logic, so four bits take one LUT level.

    Each sum is a signal in `m`, because Amaranth copies an expression for each use.
    """
    if len(bits) == 1:
        return bits[0]
    split = len(bits) - 1 if len(bits) <= 4 else 1 << (len(bits) - 1).bit_length() - 1
    ones = Signal(range(len(bits) + 1))
    m.d.comb += ones.eq(ripple_add(count_ones(bits[:split], m), count_ones(bits[split:], m)))
    return ones


def count(pipe: Pipeline, conditions: Sequence[Node]) -> Node:
    """How many of the one-bit nodes are set."""
    return total(
        pipe,
        (
            pipe.stage(
                "count",
                lambda *bits: count_ones(bits, pipe.m),
                *group,
                bounds=(0, len(group)),
                luts=1 if len(group) <= 4 else 3,
            )
            for group in (conditions[start : start + 8] for start in range(0, len(conditions), 8))
        ),
    )
