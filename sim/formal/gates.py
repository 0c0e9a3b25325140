"""And gates, inverters and latches, as ABC reads them: the AIGER format.

A literal is twice its variable, plus 1 if inverted. 0 is false and 1 is true.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce

Bits = list[int]


class Gates:
    def __init__(self) -> None:
        self.inputs: Bits = []
        self.latches: dict[int, int] = {}
        """Each one's next value. All start at 0."""
        self.ands: dict[tuple[int, int], int] = {}
        self._last = 0

    def _fresh(self) -> int:
        self._last += 2
        return self._last

    def input(self) -> int:
        self.inputs.append(self._fresh())
        return self._last

    def latch(self) -> int:
        self.latches[self._fresh()] = 0
        return self._last

    def both(self, a: int, b: int) -> int:
        a, b = max(a, b), min(a, b)
        if b < 2 or a >> 1 == b >> 1:
            return a if b in (1, a) else 0
        if (a, b) not in self.ands:
            self.ands[a, b] = self._fresh()
        return self.ands[a, b]

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def any(self, bits: Iterable[int]) -> int:
        return reduce(self.either, bits, 0)

    def choose(self, select: int, then: int, otherwise: int) -> int:
        if then == otherwise:
            return then
        return self.either(self.both(select, then), self.both(select ^ 1, otherwise))

    def differ(self, a: int, b: int) -> int:
        return self.choose(a, b ^ 1, b)

    def unequal(self, a: Sequence[int], b: Sequence[int]) -> int:
        return self.any(map(self.differ, a, b))

    def add(self, a: Sequence[int], b: Sequence[int], carry: int = 0) -> Bits:
        """The sum, with the carry out on top."""
        total = []
        for x, y in zip(a, b, strict=True):
            odd = self.differ(x, y)
            total.append(self.differ(odd, carry))
            carry = self.choose(odd, carry, x)
        return [*total, carry]

    def subtract(self, a: Sequence[int], b: Sequence[int]) -> Bits:
        """The difference, with whether a >= b on top."""
        return self.add(a, [y ^ 1 for y in b], 1)

    def multiply(self, a: Sequence[int], b: Sequence[int]) -> Bits:
        total = [0] * len(a)
        for place, y in enumerate(b):
            row = [self.both(x, y) for x in a[: len(a) - place]]
            total[place:] = self.add(total[place:], row)[:-1]
        return total

    def shift_down(self, a: Sequence[int], amount: Sequence[int], fill: int) -> Bits:
        bits = [*a]
        for place, select in enumerate(amount):
            moved = (bits[2**place :] + [fill] * len(a))[: len(a)]
            bits = [self.choose(select, x, y) for x, y in zip(moved, bits, strict=True)]
        return bits

    def aiger(self, outputs: Sequence[int]) -> bytes:
        order = [0, *self.inputs, *self.latches, *self.ands.values()]
        place = {literal: 2 * number for number, literal in enumerate(order)}

        def renumbered(literal: int) -> int:
            return place[literal & ~1] | literal & 1

        counts = len(order) - 1, len(self.inputs), len(self.latches), len(outputs), len(self.ands)
        lines = ["aig {} {} {} {} {}".format(*counts)]
        lines += [str(renumbered(literal)) for literal in (*self.latches.values(), *outputs)]
        body = bytearray("\n".join([*lines, ""]).encode())
        for operands, gate in self.ands.items():
            low, high = sorted(map(renumbered, operands))
            for step in (place[gate] - high, high - low):
                while step >= 0x80:
                    body.append(step & 0x7F | 0x80)
                    step >>= 7
                body.append(step)
        return bytes(body)

    def play(
        self, inputs: Iterable[Sequence[int]], start: Mapping[int, int], ones: int = 1
    ) -> Iterator[Bits]:
        """Every literal's value on each clock. Each bit of `ones` is a run of its own."""
        state = dict.fromkeys(self.latches, 0) | dict(start)
        for given in inputs:
            values = [0, ones] * (self._last // 2 + 1)
            for literal, value in (*zip(self.inputs, given, strict=True), *state.items()):
                values[literal], values[literal + 1] = value, value ^ ones
            for (a, b), gate in self.ands.items():
                values[gate] = value = values[a] & values[b]
                values[gate + 1] = value ^ ones
            yield values
            state = {latch: values[after] for latch, after in self.latches.items()}
