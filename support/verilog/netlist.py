"""A design as word operations and registers, with constants folded as it is built.

A net is one bit, as an integer: 0 and 1 are the constants, and any other is `net(node, bit)`.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple

Word = tuple[int, ...]
"""Nets, the least significant first."""

BITWISE = ("~", "&", "|", "^", "?")
CARRYING = ("+", "-", "*", "<<")
"""A bit of these depends on no higher bit of the operands."""

_UNSIGNED: dict[str, Callable[..., int]] = {
    **{"~": operator.invert, "&": operator.and_, "|": operator.or_, "^": operator.xor},
    **{"+": operator.add, "-": operator.sub, "*": operator.mul},
    **{"/": lambda a, b: b and a // b, "%": lambda a, b: b and a % b},
    **{"<<": operator.lshift, ">>": operator.rshift},
    **{"==": operator.eq, "!=": operator.ne},
    **{"any": bool, "parity": lambda a: a.bit_count() % 2},
}
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ONE_BIT = ("==", "!=", "any", "parity", *_ORDERS, *(f"s{order}" for order in _ORDERS))


def net(node: int, bit: int) -> int:
    return node << 16 | bit


def node_of(net: int) -> int:
    return net >> 16


def bit_of(net: int) -> int:
    return net & 0xFFFF


def constant(value: int, width: int) -> Word:
    return tuple(value >> bit & 1 for bit in range(width))


def is_constant(word: Word) -> bool:
    return all(net < 2 for net in word)


def bounds(word: Word, signed: bool = False) -> tuple[int, int]:
    weights = [1 << bit for bit in range(len(word))]
    if signed and word:
        weights[-1] *= -1
    fixed = sum(weight for weight, net in zip(weights, word, strict=True) if net == 1)
    free = [weight for weight, net in zip(weights, word, strict=True) if net > 1]
    return fixed + sum(w for w in free if w < 0), fixed + sum(w for w in free if w > 0)


@dataclass(eq=False)
class Node:
    """An operator's operands are as wide as its result, or as each other if that is one bit.

    Other kinds, and their inputs: `input`; `?` (select, then, otherwise); `register` (next, clock,
    asynchronous reset); `memory` (clock, address, enables and data, for each writer), whose nets
    stand for its columns; and `read` (those columns, address).
    """

    kind: str
    block: int
    width: int
    inputs: list[Word]
    details: dict[str, Any] = field(default_factory=dict)
    source: tuple[str, int] | None = None
    """The file and line that made it."""

    def sources(self, bit: int) -> Iterable[int]:
        """The nets that one bit of the result depends on."""
        kind, inputs = self.kind, self.inputs
        if kind == "?":
            return inputs[0][0], inputs[1][bit], inputs[2][bit]
        if kind in BITWISE:
            return [word[bit] for word in inputs]
        if kind in ("register", "read"):
            return [inputs[0][bit], *(net for word in inputs[1:] for net in word)]
        if kind == "memory":
            parts = (w[bit : bit + 1] if n % 4 > 1 else w for n, w in enumerate(inputs))
            return [net for part in parts for net in part]
        if kind in CARRYING:
            return inputs[0][: bit + 1] + (inputs[1] if kind == "<<" else inputs[1][: bit + 1])
        return [net for word in inputs for net in word]


class Label(NamedTuple):
    name: str
    word: Word
    role: str
    """Its block's `register`, `logic`, `input` or `output`, or else an `alias`."""
    attributes: Mapping[str, Any] = MappingProxyType({})


class Property(NamedTuple):
    """`holds` is asserted, assumed or to be covered, wherever `applies`."""

    kind: str
    applies: int
    holds: int
    source: tuple[str, int] | None


@dataclass
class Block:
    path: tuple[str, ...]
    parent: int | None
    labels: list[Label] = field(default_factory=list)


class Netlist:
    def __init__(self, first_node: int = 1) -> None:
        self.nodes: dict[int, Node] = {}
        self.blocks: list[Block] = []
        self.inputs: dict[str, Word] = {}
        self.outputs: dict[str, Word] = {}
        self.properties: list[Property] = []
        self.source: tuple[str, int] | None = None
        """What the nodes that are added now come from."""
        self._next = first_node
        self._built: dict[tuple[Any, ...], Word] = {}

    def add(self, node: Node, index: int | None = None) -> Word:
        if index is None:
            index, self._next = self._next, self._next + 1
        self.nodes[index], node.source = node, node.source or self.source
        return tuple(net(index, bit) for bit in range(node.width))

    def operate(self, block: int, kind: str, *inputs: Word) -> Word:
        width = 1 if kind in _ONE_BIT else len(inputs[kind == "?"])
        key = (block, kind, *inputs)
        if key not in self._built:
            known = _fold(kind, width, *inputs) if width else ()
            self._built[key] = (
                self.add(Node(kind, block, width, [*inputs])) if known is None else known
            )
        return self._built[key]

    def cone(self, roots: Iterable[int]) -> set[int]:
        """Every net that `roots` depend on, on this clock or any earlier one."""
        found, waiting = {0, 1}, list(roots)
        while waiting:
            if (net := waiting.pop()) not in found:
                found.add(net)
                waiting += self.nodes[node_of(net)].sources(bit_of(net))
        return found - {0, 1}

    def ancestry(self, block: int | None) -> Iterator[int]:
        while block is not None:
            yield block
            block = self.blocks[block].parent


def _fold(kind: str, width: int, *inputs: Word) -> Word | None:
    """The result, if it needs no logic. A linter objects to logic that cannot change."""
    a, b = inputs[0], inputs[-1]
    if kind == "?":
        then = inputs[1]
        if is_constant(a) or then == b:
            return b if a == (0,) else then
        return a if (then, b) == ((1,), (0,)) else None
    signed, plain = kind[0] == "s", kind.removeprefix("s")
    if plain in _ORDERS:
        compare = _ORDERS[plain]
        (low_a, high_a), (low_b, high_b) = bounds(a, signed), bounds(b, signed)
        if a == b or compare(low_a, high_b) == compare(high_a, low_b):
            return (int(compare(low_a, low_b)),)
        return None
    if all(map(is_constant, inputs)):
        values = [bounds(word, signed and not place)[0] for place, word in enumerate(inputs)]
        return constant(int(_UNSIGNED[plain](*values)), width)
    zero, ones = (0,) * len(a), (1,) * len(a)
    if kind in ("any", "parity") and len(a) == 1:
        return a
    if kind in ("-", "<<", ">>", "s>>") and not any(b):
        return a
    if kind in ("<<", ">>", "s>>", "/", "%") and a == zero:
        return a
    if kind in ("==", "!=") and {(0, 1), (1, 0)} & {*zip(a, b, strict=True)}:
        return (int(kind == "!="),)
    if a == b and kind in ("-", "^", "!=", "=="):
        return constant(kind == "==", width)
    for one, other in ((a, b), (b, a)):
        if (kind, one) in (("&", zero), ("*", zero), ("|", ones)):
            return one
        if (kind, one) in (("&", ones), ("|", zero), ("^", zero), ("+", zero), ("==", (1,))):
            return other
    return None
