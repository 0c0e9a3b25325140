"""Registers and memories, in the forms that synthesis tools infer them from."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from knnwave.support.verilog.expressions import Expressions, bare, literal
from knnwave.support.verilog.names import Wire
from knnwave.support.verilog.netlist import Word, bit_of, node_of

_LONGEST_LOOP = 1024
"""Gowin's synthesis, which does not define `SYNTHESIS`, refuses a loop of over 2,000 turns."""
_LONGEST_LISTING = 64
"""Yosys's time for one `initial` block grows with the square of its length."""
_DEEPEST_IF = 24
_BLOCK_RAM_DEPTH, _BLOCK_RAM_BITS = 512, 4096
"""From here up, every family's synthesis picks a block RAM unasked."""


def attributes(values: Mapping[str, Any]) -> list[str]:
    def spelt(value: Any) -> str:
        if not isinstance(value, str):
            return str(int(getattr(value, "value", value)))
        return '"' + value.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'

    return [f"(* {name} = {spelt(value)} *)" for name, value in values.items()]


def _columns(value: int, word: Word) -> str:
    bits = sum((value >> bit_of(net) & 1) << place for place, net in enumerate(word))
    return literal(bits, len(word))


def _headed(head: str, body: list[str]) -> list[str]:
    if len(body) == 1 and not body[0].startswith("if"):
        return [f"{head} {body[0]}"]
    return [f"{head} begin", *(f"  {line}" for line in body), "end"]


def _updates(text: Expressions, wire: Wire, start: int, value: Word, depth: int = 0) -> list[str]:
    """Statements that give `value` to the register's bits from `start` up."""
    nodes, held = text.design.nodes, wire.word[start : start + len(value)]
    if value == held:
        return []

    def choice(place: int) -> int:
        index = node_of(value[place])
        return index if index and nodes[index].kind == "?" and depth < _DEEPEST_IF else 0

    runs = [(index, [*places]) for index, places in groupby(range(len(value)), choice)]
    if len(runs) > 1 and any(
        index and text.is_inline(value[p[0] : p[-1] + 1]) for index, p in runs
    ):
        parts = ((start + places[0], value[places[0] : places[-1] + 1]) for _, places in runs)
        return [line for part in parts for line in _updates(text, wire, *part, depth)]
    if len(runs) > 1 or not runs[0][0] or not text.is_inline(value):
        return [f"{wire.part(start, len(value))} <= {bare(text.of(value))};"]
    select, *branches = text.design.operands(runs[0][0], value)
    test = text.of(select)
    then, otherwise = (_updates(text, wire, start, branch, depth + 1) for branch in branches)
    if not then and otherwise:
        return _headed(f"if (!{test})", otherwise)
    lines = _headed(f"if ({bare(test)})", then)
    starts = [line for line in otherwise if not line.startswith((" ", "end", "else"))]
    if len(starts) == 1:
        return [*lines, f"else {otherwise[0]}", *otherwise[1:]]
    return lines + (_headed("else", otherwise) if otherwise else [])


def register(text: Expressions, wire: Wire, initial_values: bool) -> Iterator[str]:
    index = node_of(wire.word[0])
    details = text.design.nodes[index].details
    value, clock, reset = text.design.operands(index, wire.word)
    if initial_values and details["init"] is not None:
        yield f"initial {wire.name} = {_columns(details['init'], wire.word)};"
    events = f"{details['edge']}edge {text.of(clock)}"
    body = _updates(text, wire, 0, value) or [f"{wire.name} <= {wire.name};"]
    if reset != (0,):
        events += f" or posedge {text.of(reset)}"
        cleared = (
            f"if ({bare(text.of(reset))}) {wire.name} <= {_columns(details['init'], wire.word)};"
        )
        body = [cleared, *_headed("else", body)]
    yield from _headed(f"always @({events})", body)


def memory_declaration(text: Expressions, index: int) -> list[str]:
    """With the hints that Quartus and Vivado document, beside Yosys's."""
    design = text.design
    details, width = design.nodes[index].details, len(design.kept[index])
    depth, hints = len(details["init"]), {}
    if details["attributes"].get("no_rw_check"):
        hints["ramstyle"] = "no_rw_check"
        if depth >= _BLOCK_RAM_DEPTH and depth * width >= _BLOCK_RAM_BITS and details["clocked"]:
            hints["ram_style"] = "block"
    declaration = f"reg [{width - 1}:0] {text.unit.memories[index]} [0:{depth - 1}];"
    return [*attributes(hints | dict(details["attributes"])), declaration]


def _contents(text: Expressions, index: int) -> Iterator[str]:
    name, columns = text.unit.memories[index], text.design.kept[index]
    words = text.design.nodes[index].details["init"]
    if any(words):
        listing = [f"{name}[{n}] = {_columns(word, columns)};" for n, word in enumerate(words)]
        for start in range(0, len(listing), _LONGEST_LISTING):
            yield from _headed("initial", listing[start : start + _LONGEST_LISTING])
        return
    count = text.unit.scope.claim(f"{name}_cleared")
    # No result depends on the zeros, and they are most of the time that Yosys takes.
    yield from ("`ifndef SYNTHESIS", f"integer {count};")
    for start in range(0, len(words), _LONGEST_LOOP):
        stop = min(start + _LONGEST_LOOP, len(words))
        loop = f"for ({count} = {start}; {count} < {stop}; {count} = {count} + 1)"
        yield f"initial {loop} {name}[{count}] = {literal(0, len(columns))};"
    yield "`endif"


def memory(text: Expressions, index: int, initial_values: bool) -> Iterator[str]:
    name, details = text.unit.memories[index], text.design.nodes[index].details
    if initial_values:
        yield from _contents(text, index)
    elif any(details["init"]):
        raise NotImplementedError(f"the memory {name} needs its initial contents")
    operands = text.design.operands(index)
    by_clock: dict[str, list[str]] = {}
    for port, edge in enumerate(details["edges"]):
        clock, address, enables, data = operands[4 * port : 4 * port + 4]
        word = Wire(f"{name}[{text.address(address)}]", data)
        for enable, group in groupby(range(len(data)), enables.__getitem__):
            places = [*group]
            value = bare(text.of(data[places[0] : places[-1] + 1]))
            by_clock.setdefault(f"{edge}edge {text.of(clock)}", []).append(
                f"if ({bare(text.of((enable,)))}) {word.part(places[0], len(places))} <= {value};"
            )
    for event, writes in by_clock.items():
        yield from _headed(f"always @({event})", writes)
