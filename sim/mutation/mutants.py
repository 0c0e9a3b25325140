"""One build of a design that holds many faults. An environment variable switches one on."""

import os
import random
from collections import defaultdict
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

from knnwave import hdl
from knnwave.support.errors import InputError
from knnwave.support.verilog import write_netlist
from knnwave.support.verilog.hierarchy import Hierarchy
from knnwave.support.verilog.netlist import Netlist, Node, bit_of, constant, node_of

_VARIABLE, _SELECT_BITS = "KNNWAVE_MUTANT", 16
_FAULTS = {"inverted": None, "stuck at 0": 0, "stuck at 1": 1}


@dataclass(frozen=True)
class Mutant:
    source: str
    """The file and line that made the operation."""
    where: str
    """The signal that it drives, or the first that it feeds."""
    fault: str


class Fault(NamedTuple):
    """One bit of one operand of a node is `stuck` at a value, or with None, inverted."""

    node: int
    operand: int
    bit: int
    stuck: int | None

    def applied(self, node: Node, net: int) -> Node:
        """The node, with `net` in that bit's place."""
        inputs = [[*word] for word in node.inputs]
        inputs[self.operand][self.bit] = net
        return replace(node, inputs=[*map(tuple, inputs)])


def _sites(design: Hierarchy, index: int) -> list[tuple[int, int]]:
    """The operand bits that some output depends on, but for clocks and constants."""
    node, kept = design.nodes[index], design.kept[index]
    if node.kind in ("input", "memory", "read"):
        return []
    bits = {bit_of(net) for net in kept}
    return [
        (place, bit)
        for place, (whole, cut) in enumerate(zip(node.inputs, design.operands(index), strict=True))
        for bit, net in enumerate(whole)
        if net > 1 and (len(cut) == len(whole) or bit in bits)
        if node.kind != "register" or place == 0
    ]


def _describe(design: Hierarchy, fault: Fault, how: str) -> Mutant:
    node, blocks = design.nodes[fault.node], design.netlist.blocks
    block = blocks[node.block]
    names = {
        net: f"{label.name}[{n}]" if len(label.word) > 1 else label.name
        for label in sorted(block.labels, key=lambda label: label.role in ("register", "logic"))
        for n, net in enumerate(label.word)
    }
    reached, name = [fault.node], None
    for index in reached:
        if name := next((names[net] for net in design.kept[index] if net in names), None):
            break
        reached += [
            other
            for other in design.units[node.block].nodes
            if other not in reached
            and any(node_of(net) == index for word in design.nodes[other].inputs for net in word)
        ]
    file, line = node.source or ("", 0)
    path, root = Path(file), hdl.__path__[0]
    source = "hdl" / path.relative_to(root) if path.is_relative_to(root) else Path(path.name)
    given = names.get(node.inputs[fault.operand][fault.bit], f"bit {fault.bit}")
    return Mutant(
        f"{source.as_posix()}:{line}",
        ".".join([*block.path, *([name.partition("[")[0]] if name else [])]),
        f"{given} {how}, as operand {fault.operand} of {node.kind}",
    )


def choose_faults(
    netlist: Netlist, within: Callable[[tuple[str, ...]], bool], count: int, seed: int
) -> dict[Fault, Mutant]:
    """In the blocks whose paths are `within`. Each line of the source is as likely as another, so
    that a few wide sums do not crowd out the control."""
    design, rng = Hierarchy(netlist, "top"), random.Random(seed)
    by_line: dict[Any, list[tuple[int, int, int]]] = defaultdict(list)
    for index in design.kept:
        node = design.nodes[index]
        if within(netlist.blocks[node.block].path):
            by_line[node.source] += [(index, *site) for site in _sites(design, index)]
    lines = [sites for sites in by_line.values() if sites]
    if (most := sum(map(len, lines))) < count:
        raise InputError(f"this part has only {most} places to mutate; ask for fewer")
    chosen: dict[Fault, Mutant] = {}
    while len(chosen) < count:
        how = rng.choice([*_FAULTS])
        index, operand, bit = rng.choice(rng.choice(lines))
        fault = Fault(index, operand, bit, _FAULTS[how])
        chosen[fault] = _describe(design, fault, how)
    return chosen


def mutant_verilog(netlist: Netlist, faults: list[Fault], top: str) -> str:
    """For Verilator only. The faults are numbered from 1; number 0 is the design as it is."""
    nodes = dict(netlist.nodes)
    clock = next(node.inputs[1] for node in nodes.values() if node.kind == "register")
    details = {"name": "mutant", "init": 0, "edge": "pos", "attributes": {}}
    select = netlist.add(holder := Node("register", 0, _SELECT_BITS, [], details))
    holder.inputs = [select, clock, (0,)]
    for number, fault in enumerate(faults, 1):
        node = netlist.nodes[fault.node]
        right = (node.inputs[fault.operand][fault.bit],)
        chosen = netlist.operate(0, "==", select, constant(number, _SELECT_BITS))
        # Not by an inverter: like operations are shared, so that could be the faulty node itself.
        if fault.stuck is None:
            [either] = netlist.operate(node.block, "^", right, chosen)
        else:
            [either] = netlist.operate(node.block, "?", chosen, (fault.stuck,), right)
        netlist.nodes[fault.node] = fault.applied(node, either)
    verilog = write_netlist(netlist, top)
    netlist.nodes = nodes
    reading = f'$c{_SELECT_BITS}("std::atoi(std::getenv(\\"{_VARIABLE}\\"))")'
    return verilog.replace(f"initial mutant = {_SELECT_BITS}'d0", f"initial mutant = {reading}")


def switched_on(number: int) -> AbstractContextManager[Any]:
    """Simulations that start inside this block have that fault."""
    return patch.dict(os.environ, {_VARIABLE: str(number)})
