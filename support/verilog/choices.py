"""Amaranth's conditional assignments, as trees of multiplexers."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import pairwise
from typing import Any, NamedTuple

from knnwave.support.verilog.netlist import Netlist, Word, bit_of, net, node_of

_SMALLEST_TABLE = 4


class _Switch(NamedTuple):
    cell: int
    cases: dict[int, list[Any]]
    """The steps of each case that has any. A step is a word to assign, or another switch."""


def table(netlist: Netlist, block: int, index: Word, entries: Sequence[Word]) -> Word:
    """The entry at `index`, of 2^len(index)."""
    for select in index:
        pairs = zip(entries[1::2], entries[::2], strict=True)
        entries = [netlist.operate(block, "?", (select,), *pair) for pair in pairs]
    return entries[0]


class Choices:
    """`cells` are Amaranth's, and `word` gives the nets that stand for some of theirs."""

    def __init__(self, netlist: Netlist, cells: Sequence[Any], word: Callable[[Any], Word]) -> None:
        self._netlist, self._cells, self._word = netlist, cells, word

    def matches(self, cell: Any) -> Word:
        operate, value = partial(self._netlist.operate, cell.module_idx), self._word(cell.value)
        tests = []
        for pattern in cell.patterns:
            cared = [
                (n, int(bit)) for n, bit in zip(value, pattern[::-1], strict=True) if bit != "-"
            ]
            bits, wanted = tuple(n for n, _ in cared), tuple(bit for _, bit in cared)
            tests.append(operate("~", bits) if wanted == (0,) else operate("==", bits, wanted))
        return reduce(partial(operate, "|"), tests, (0,))

    def assignments(self, cell: Any) -> Word:
        default = self._word(cell.default)
        result: list[int] = []
        spans = [(a.start, min(a.start + len(a.value), len(default)), a) for a in cell.assignments]
        edges = {0, len(default), *(edge for span in spans for edge in span[:2])}
        for low, high in pairwise(sorted(edge for edge in edges if edge <= len(default))):
            steps: list[Any] = []
            for start, stop, assignment in spans:
                if start <= low < stop:
                    value = self._word(assignment.value[low - start : high - start])
                    self._steps_under(steps, assignment.cond).append(value)
            result += self._run(steps, default[low:high], cell.module_idx)
        return tuple(result)

    def _steps_under(self, steps: list[Any], condition: int) -> list[Any]:
        if condition == 1:
            return steps
        cell = node_of(condition)
        steps = self._steps_under(steps, self._cells[cell].en)
        if not (steps and isinstance(steps[-1], _Switch) and steps[-1].cell == cell):
            steps.append(_Switch(cell, {}))
        return steps[-1].cases.setdefault(bit_of(condition), [])

    def _run(self, steps: list[Any], value: Word, block: int) -> Word:
        for step in steps:
            value = self._switch(step, value, block) if isinstance(step, _Switch) else step
        return value

    def _switch(self, switch: _Switch, before: Word, block: int) -> Word:
        cases, otherwise = [], before
        for place, test in enumerate(self._cells[switch.cell].inputs):
            value = self._run(switch.cases.get(place, []), before, block)
            if self._word([test]) == (1,):
                otherwise = value
                break
            cases.append((test, value))
        matchers = [self._cells[node_of(test)] for test, _ in cases]
        patterns = [pattern for matcher in matchers for pattern in matcher.patterns]
        if "-" not in "".join(patterns) and len(set(patterns)) == len(patterns):
            # No two cases can hold at once, so they have no order.
            cases = [(test, value) for test, value in cases if value != otherwise]
            flat = not any(isinstance(s, _Switch) for steps in switch.cases.values() for s in steps)
            if (
                flat
                and len(cases) >= _SMALLEST_TABLE
                and 2 ** len(patterns[0]) <= 4 * len(patterns)
            ):
                entries = [otherwise] * 2 ** len(patterns[0])
                for test, value in cases:
                    for pattern in self._cells[node_of(test)].patterns:
                        entries[int(pattern, 2)] = value
                return table(self._netlist, block, self._word(matchers[0].value), entries)
        for test, value in reversed(cases):
            otherwise = self._choose(block, self._word([test]), value, otherwise)
        return otherwise

    def _choose(self, block: int, select: Word, then: Word, otherwise: Word) -> Word:
        """A choice within a choice becomes one, so that a register's enable stays plain to see."""
        index = node_of(then[0])
        inner = self._netlist.nodes.get(index)
        whole = then == tuple(net(index, bit) for bit in range(len(then)))
        if inner and whole and inner.kind == "?" and inner.inputs[2] == otherwise:
            select = self._netlist.operate(block, "&", select, inner.inputs[0])
            then = inner.inputs[1]
        return self._netlist.operate(block, "?", select, then, otherwise)
