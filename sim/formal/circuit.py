"""A netlist of one clock as gates. Only what is asked for is built, so a proof about control
never sees the datapath."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, reduce
from pathlib import Path

from vcd import VCDWriter

from knnwave.sim.formal.gates import Bits, Gates
from knnwave.support.verilog.netlist import (
    BITWISE,
    CARRYING,
    Netlist,
    Node,
    Property,
    bit_of,
    node_of,
)


class Circuit:
    """The registers and memories that are `unknown` start with any values.

    The solver picks those on the first clock, unless they are `listed` for a search to try.
    """

    def __init__(
        self,
        netlist: Netlist,
        unknown: Callable[[Node], bool] = lambda _: False,
        *,
        listed: bool = False,
    ) -> None:
        self.listed: Bits | None = [] if listed else None
        self.netlist, self.gates, self._unknown = netlist, Gates(), unknown
        self.literals = {0: 0, 1: 1}
        self._stored: dict[int, Bits] = {}
        self._open: list[tuple[int, Callable[[], int]]] = []

    @cached_property
    def started(self) -> int:
        """Low on the first clock only."""
        return self.state(lambda: 1, 0)

    def state(self, after: Callable[[], int], start: int | None) -> int:
        """A bit that takes `after()` on each clock. With no `start`, the solver picks one."""
        gates, latch = self.gates, self.gates.latch()
        self._open.append((latch, lambda: after() ^ (start or 0)))
        if start is None and self.listed is None:
            return gates.choose(self.started, latch, gates.input())
        if start is None and self.listed is not None:
            self.listed.append(latch)
        return latch ^ (start or 0)

    def close(self) -> None:
        """Build the next value of all the state that has been read."""
        while self._open:
            latch, after = self._open.pop()
            self.gates.latches[latch] = after()

    def events(self, kind: str) -> dict[Property, int]:
        """When each cover is met, or each assertion or assumption is broken."""
        return {
            p: self.gates.both(self.bit(p.applies), self.bit(p.holds) ^ (kind != "cover"))
            for p in self.netlist.properties
            if p.kind == kind
        }

    def write_waveform(self, path: Path, clocks: Iterable[Bits]) -> None:
        """All the named words that were built, from `Gates.play`."""
        with path.open("w") as file, VCDWriter(file, timescale="1 ns") as writer:
            shown = [
                (writer.register_var(("bench", *block.path), name, "wire", len(word)), word)
                for block in self.netlist.blocks
                for name, word in {label.name: label.word for label in block.labels}.items()
                if word and all(net in self.literals for net in word)
            ]
            for time, values in enumerate(clocks):
                for variable, word in shown:
                    bits = (values[self.literals[net]] << n for n, net in enumerate(word))
                    writer.change(variable, time, sum(bits))

    def word(self, nets: Sequence[int]) -> Bits:
        return [self.bit(net) for net in nets]

    def bit(self, net: int) -> int:
        if net not in self.literals:
            self.literals[net] = self.build(net)
        return self.literals[net]

    def build(self, net: int) -> int:
        gates, node, bit = self.gates, self.netlist.nodes[node_of(net)], bit_of(net)
        kind, inputs = node.kind, node.inputs
        if kind == "input":
            held = node.details.get("constant")
            return self.state(lambda: self.bit(net), None) if held else gates.input()
        if kind == "register":
            if inputs[2] != (0,):
                raise NotImplementedError("a proof cannot have an asynchronous reset")
            start = None if self._unknown(node) else (node.details["init"] or 0) >> bit & 1
            return self.state(lambda: self.bit(inputs[0][bit]), start)
        if kind == "read":
            return self.read(inputs[0][bit], self.word(inputs[1]))
        if kind in BITWISE:
            a, *others = self.word([*node.sources(bit)])
            if kind == "?":
                return gates.choose(a, *others)
            joins = {"&": gates.both, "|": gates.either, "^": gates.differ}
            return joins[kind](a, others[0]) if others else a ^ 1
        top = bit + 1 if kind in CARRYING and kind != "<<" else None
        return self._arithmetic(kind, *(self.word(word[:top]) for word in inputs))[bit]

    def _arithmetic(self, kind: str, a: Bits, b: Sequence[int] = ()) -> Bits:
        gates = self.gates
        match kind:
            case "+" | "-" | "*":
                return {"+": gates.add, "-": gates.subtract, "*": gates.multiply}[kind](a, b)
            case "<<":
                return gates.shift_down(a[::-1], b, 0)[::-1]
            case ">>" | "s>>":
                return gates.shift_down(a, b, a[-1] if kind == "s>>" else 0)
            case "==" | "!=":
                return [gates.unequal(a, b) ^ (kind == "==")]
            case "any" | "parity":
                return [reduce(gates.either if kind == "any" else gates.differ, a)]
            case "/" | "%":
                quotient: Bits = []
                left = [0] * len(a)
                for digit in reversed(a):
                    *less, fits = gates.subtract([digit, *left], [*b, 0])
                    left = [*map(gates.choose, [fits] * len(a), less, [digit, *left])]
                    quotient.insert(0, fits)
                return quotient if kind == "/" else left
        if kind[0] == "s":
            a, b = [*a[:-1], a[-1] ^ 1], [*b[:-1], b[-1] ^ 1]
        order = kind.removeprefix("s")
        at_least = gates.subtract(*((a, b) if order in ("<", ">=") else (b, a)))[-1]
        return [at_least ^ (order in ("<", ">"))]

    def _is_at(self, address: Bits, row: int) -> int:
        return self.gates.unequal(address, [row >> n & 1 for n in range(len(address))]) ^ 1

    def read(self, column: int, address: Bits) -> int:
        """One bit of a memory's word. Beyond its depth, that is anything, or in a search 0."""
        gates, memory, bit = self.gates, self.netlist.nodes[node_of(column)], bit_of(column)

        def after(row: int) -> int:
            value = self._stored[column][row]
            for port in range(0, len(memory.inputs), 4):
                _, where, enables, data = memory.inputs[port : port + 4]
                hit = gates.both(self.bit(enables[bit]), self._is_at(self.word(where), row))
                value = gates.choose(hit, self.bit(data[bit]), value)
            return value

        def cell(row: int, word: int) -> int:
            return self.state(
                lambda: after(row), None if self._unknown(memory) else word >> bit & 1
            )

        if column not in self._stored:
            self._stored[column] = [cell(*row) for row in enumerate(memory.details["init"])]
        cells = self._stored[column]
        if spare := 2 ** len(address) - len(cells):
            cells = cells + [gates.input() if self.listed is None else 0] * spare
        for select in address:
            cells = [*map(gates.choose, [select] * len(cells), cells[1::2], cells[::2])]
        return cells[0]
