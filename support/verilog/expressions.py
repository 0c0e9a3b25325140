"""One module's expressions. Every operand has its operator's width, so none is extended unseen."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from knnwave.support.verilog.hierarchy import Hierarchy
from knnwave.support.verilog.names import Wire, take_wires
from knnwave.support.verilog.netlist import BITWISE, Label, Word, bounds, is_constant, node_of

_DEEPEST = 12
_LONGEST_NAME = 36
_JOINS = {"&": "and", "|": "or", "+": "plus", "-": "minus", "==": "is", "!=": "is_not"}
_ROLES = {
    **{"+": "sum", "-": "difference", "*": "product", "/": "quotient", "%": "remainder"},
    **{"?": "choice", "&": "both", "|": "either", "^": "differing", "~": "not", "read": "word"},
    **{"==": "equal", "!=": "unequal", "any": "any", "parity": "parity"},
    **dict.fromkeys(["<<", ">>", "s>>"], "shifted"),
    **dict.fromkeys(["<", "s<"], "under"),
    **dict.fromkeys(["<=", "s<="], "at_most"),
    **dict.fromkeys([">", "s>"], "above"),
    **dict.fromkeys([">=", "s>="], "at_least"),
}


def literal(value: int, width: int) -> str:
    return (
        f"1'b{value}"
        if width == 1
        else f"{width}'d{value}"
        if value < 1024
        else f"{width}'h{value:x}"
    )


def bare(text: str) -> str:
    """An expression without its outer brackets. Only an operation starts with one."""
    return text[1:-1] if text.startswith("(") else text


class Expressions:
    """Logic that has no name and one reader is written where it is read. The rest gets a wire."""

    def __init__(self, design: Hierarchy, block: int) -> None:
        self.design, self.unit, self._uses = design, design.units[block], design.uses[block]
        self._places: dict[int, tuple[Wire, int]] = {}
        self.unread: set[int] = set()
        self.pending: list[tuple[Wire, str]] = []
        """Wires of logic that the module has yet to declare and assign, each with its target."""
        self.target = "value"
        """What is being assigned, after which a nameless wire is called."""

    def place(self, wire: Wire) -> None:
        self._places |= {net: (wire, place) for place, net in enumerate(wire.word)}
        self.unread.update(wire.word)

    def add_logic(self, wire: Wire, target: str) -> None:
        self.place(wire)
        self.pending.append((wire, target))

    def name_of(self, word: Word) -> str | None:
        """A name for `word`, if it lies in one wire."""
        wire, place = self._places.get(word[0], (Wire("", ()), 0))
        if wire.word[place : place + len(word)] != word:
            return None
        low, high = wire.low + place, wire.low + place + len(word) - 1
        part = f"_bit{low}" if low == high else f"_bits{high}to{low}"
        return wire.name + part * (word != wire.word)

    def is_inline(self, word: Word) -> bool:
        """Whether `word`, which is of one node, may be written out where it is read."""
        index = node_of(word[0])
        if any(net < 2 or net in self._places or self._uses[net] != 1 for net in word):
            return False
        # Inside a register's statements, `<=` would read as an assignment.
        kind = self.design.nodes[index].kind
        return kind in BITWISE or (word == self.design.kept[index] and not kind.endswith("<="))

    def of(self, word: Word, depth: int = 0) -> str:
        """Text that can be an operand as it is."""
        parts = [*self._parts(word, depth)][::-1]
        runs = [(part, len([*same])) for part, same in groupby(parts)]
        texts = [part if times == 1 else f"{{{times}{{{part}}}}}" for part, times in runs]
        return texts[0] if len(texts) == 1 else f"{{{', '.join(map(bare, texts))}}}"

    def _parts(self, word: Word, depth: int) -> Iterator[str]:
        wired: Word = ()
        for index, nets in groupby(word, lambda net: -1 if net < 2 else node_of(net)):
            run = tuple(nets)
            if index < 0 or (depth < _DEEPEST and self.is_inline(run)):
                yield from self._selections(wired)
                yield (
                    literal(bounds(run)[0], len(run))
                    if index < 0
                    else self.operation(run, depth + 1)
                )
                wired = ()
            else:
                self._give_wires(index, run)
                wired += run
        yield from self._selections(wired)

    def address(self, word: Word) -> str:
        """Never an operation, since Icarus lets a sum overflow inside an index."""
        return self.of(word or (0,), _DEEPEST)

    def _give_wires(self, index: int, run: Word) -> None:
        if missing := {net for net in run if net not in self._places}:
            kind, kept = self.design.nodes[index].kind, self.design.kept[index]
            shared = {net for net in kept if self._uses[net] > 1 or kind not in BITWISE}
            nets = missing | {net for net in shared if net not in self._places}
            for wire in take_wires(nets, [Label(self._describe(index), kept, "")]):
                self.add_logic(wire._replace(name=self.unit.scope.claim(wire.name)), self.target)

    def _describe(self, index: int) -> str:
        """A name such as `state_is_3` if the operands have short ones, or else `level_sum`."""
        kind, names = self.design.nodes[index].kind, []
        for operand in self.design.operands(index):
            wire, _ = self._places.get(operand[0] if operand else 0, (Wire("", ()), 0))
            if is_constant(operand):
                names.append(str(bounds(operand)[0]))
            elif wire.word == operand[: len(wire.word)] and wire.name:
                names.append(wire.name)
        if kind == "~" and names:
            return f"not_{names[0]}"
        if kind in _JOINS and len(names) == 2 and len("".join(names)) < _LONGEST_NAME:
            return f"_{_JOINS[kind]}_".join(names)
        return f"{self.target}_{_ROLES[kind]}"

    def _selections(self, run: Word) -> Iterator[str]:
        self.unread.difference_update(run)
        start = 0
        while start < len(run):
            wire, place = self._places[run[start]]
            pairs = zip(run[start:], wire.word[place:], strict=False)
            agree = [a == b for a, b in pairs]
            length = agree.index(False) if False in agree else len(agree)
            yield wire.part(place, length)
            start += length

    def operation(self, word: Word, depth: int = 0) -> str:
        """What computes `word`, from its node's operands."""
        index = node_of(word[0])
        kind, operands = self.design.nodes[index].kind, self.design.operands(index, word)
        if kind == "read":
            return f"{self.unit.memories[node_of(operands[0][0])]}[{self.address(operands[1])}]"
        a, *others = (self.of(operand, depth) for operand in operands)
        if not others:
            sign = {"any": "|", "parity": "^"}.get(kind, kind)
            return f"({sign}{a})"
        b = others[0]
        if kind == "?":
            return f"({a} ? {b} : {others[1]})"
        if kind == "s>>":
            return f"$unsigned($signed({bare(a)}) >>> {b})"
        if kind[0] == "s":
            return f"($signed({bare(a)}) {kind[1:]} $signed({bare(b)}))"
        # Synthesis narrows a multiplier by its operands' repeated sign bits only if it is signed.
        if kind == "*" and any(len(x) > 1 and x[-1] == x[-2] > 0 for x in operands):
            return f"$unsigned($signed({bare(a)}) * $signed({bare(b)}))"
        return f"({a} {kind} {b})"

    def named_logic(self) -> Iterator[tuple[Wire, Mapping[str, Any]]]:
        """The words of this block's logic that have a name in the source, and their attributes."""
        unit, nodes, kept = self.unit, self.design.nodes, self.design.kept
        nets = {net for index in unit.nodes if nodes[index].kind in _ROLES for net in kept[index]}
        marked = [label for label in unit.labels if label.attributes]
        for label in (*marked, *unit.labelled("logic")):
            for wire in take_wires(nets, [label], node_of):
                index = node_of(wire.word[0])
                if nodes[index].kind in BITWISE or wire.word == kept[index]:
                    yield wire, label.attributes
                elif label.attributes and nets.issuperset(set(kept[index]) - set(wire.word)):
                    nets.difference_update(kept[index])
                    yield Wire(label.name, kept[index]), label.attributes
