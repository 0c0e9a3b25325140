"""A register keeps its name from the source, unless that says less than what it delays."""

import re
from collections import Counter
from collections.abc import Iterator

from knnwave.support.verilog.expressions import Expressions
from knnwave.support.verilog.hierarchy import Hierarchy
from knnwave.support.verilog.names import Wire, take_wires
from knnwave.support.verilog.netlist import Label, Word, node_of

NAMELESS = "nameless"


def _loaded(design: Hierarchy, wire: Wire) -> Word:
    """What a register takes, when it is neither held nor reset."""
    value = design.operands(node_of(wire.word[0]), wire.word)[0]
    while len({*map(node_of, value)}) == 1 and min(value) > 1:
        index = node_of(value[0])
        if design.nodes[index].kind != "?":
            break
        loads = [x for x in design.operands(index, value)[1:] if x != wire.word and max(x) > 1]
        if len(loads) != 1:
            break
        value = loads[0]
    return value


def _later(name: str) -> str:
    """`sum`, `sum_d1`, `sum_d2`."""
    found = re.fullmatch(r"(.*)_d(\d+)", name)
    return f"{found[1]}_d{int(found[2]) + 1}" if found else f"{name}_d1"


def named_registers(text: Expressions, indices: list[int]) -> Iterator[Wire]:
    """The caller must place each wire before it asks for the next."""
    design, nets = text.design, {net for index in indices for net in text.design.kept[index]}
    given = [(design.nodes[index].details.get("name"), design.kept[index]) for index in indices]
    labels = [
        *(Label(name, word, "") for name, word in given if name),
        *text.unit.labelled("register", "logic", "output"),
        *(Label(NAMELESS, word, "") for _, word in given),
    ]
    wires = sorted(take_wires(nets, labels, node_of), key=lambda wire: wire.word)
    counts = Counter(wire.name for wire in wires)
    vague = {}
    for wire in wires:
        if counts[wire.name] > 1 or re.fullmatch(
            rf"(i|kept|{NAMELESS})(_(bits?)?\d\w*)?", wire.name
        ):
            vague[wire] = _loaded(design, wire)
        else:
            yield wire
    while vague:
        copies = {wire: name for wire, word in vague.items() if (name := text.name_of(word))}
        # What delays another vague register waits for that one's name.
        unnamed = {net for wire in vague for net in wire.word}
        firsts = [wire for wire, word in vague.items() if word[0] not in unnamed]
        for wire in copies or firsts or [*vague]:
            del vague[wire]
            yield wire._replace(name=_later(copies[wire])) if copies else wire
