"""What is left of each block once only the needed bits are kept, and the ports that it needs."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from knnwave.support.verilog.names import Scope, Wire, identifier, take_wires
from knnwave.support.verilog.netlist import (
    BITWISE,
    CARRYING,
    Label,
    Netlist,
    Word,
    bit_of,
    net,
    node_of,
)


@dataclass
class Unit:
    """One module of the Verilog."""

    path: tuple[str, ...]
    labels: list[Label]
    scope: Scope
    nodes: list[int] = field(default_factory=list)
    children: dict[str, "Unit"] = field(default_factory=dict)
    inputs: list[Wire] = field(default_factory=list)
    outputs: list[Wire] = field(default_factory=list)
    memories: dict[int, str] = field(default_factory=dict)

    def labelled(self, *roles: str) -> list[Label]:
        return [label for role in roles for label in self.labels if label.role == role]


class Hierarchy:
    def __init__(self, netlist: Netlist, name: str) -> None:
        self.netlist, self.nodes = netlist, netlist.nodes
        roots = [net for word in netlist.outputs.values() for net in word]
        needed = defaultdict(list)
        for live in sorted(netlist.cone(roots)):
            needed[node_of(live)].append(bit_of(live))
        self.kept: dict[int, Word] = {
            index: tuple(net(index, bit) for bit in self._computed(index, needed))
            for index in needed
        }
        """The bits written out for each node: those needed, and any that come with them."""
        self.uses = {index: Counter[int]() for index in range(len(netlist.blocks))}
        """How often each block reads each net."""
        self.uses[0].update(roots)
        for index in self.kept:
            self.uses[self.nodes[index].block].update(
                net for word in self.operands(index) for net in word
            )
        self.units = self._build_units(name)

    def _computed(self, index: int, needed: dict[int, list[int]]) -> list[int]:
        node = self.nodes[index]
        if node.kind in (*BITWISE, "register", "memory", "input"):
            return needed[index]
        if node.kind == "read":
            return needed[node_of(node.inputs[0][0])]
        return [*range(needed[index][-1] + 1 if node.kind in CARRYING else node.width)]

    def operands(self, index: int, part: Word | None = None) -> list[Word]:
        """A node's inputs, cut down to what `part` of its result, or all that is kept, needs."""
        node = self.nodes[index]
        bits = [bit_of(net) for net in part or self.kept[index]]
        cut = {
            "?": [1, 2],
            "<<": [0],
            "read": [0],
            "register": [0],
            "memory": [place for place in range(len(node.inputs)) if place % 4 > 1],
        }.get(node.kind, [0, 1] if node.kind in BITWISE + CARRYING else [])
        return [
            tuple(word[bit] for bit in bits) if place in cut else word
            for place, word in enumerate(node.inputs)
        ]

    def _crossings(self) -> tuple[dict[int, set[int]], dict[int, set[int]]]:
        """The nets that enter each block, and those that leave it."""
        entering, leaving = defaultdict(set), defaultdict(set)
        lines = [set(self.netlist.ancestry(block)) for block in self.uses]
        for reader, nets in self.uses.items():
            for used in nets.keys() - {0, 1}:
                maker = self.nodes[node_of(used)].block
                for block in lines[reader] - lines[maker]:
                    entering[block].add(used)
                for block in lines[maker] - lines[reader]:
                    leaving[block].add(used)
        return entering, leaving

    def _build_units(self, name: str) -> dict[int, Unit]:
        netlist, (entering, leaving) = self.netlist, self._crossings()
        top = Unit((), netlist.blocks[0].labels, Scope([name, *netlist.inputs, *netlist.outputs]))
        top.inputs = [Wire(*port) for port in netlist.inputs.items() if port[1]]
        top.outputs = [Wire(*port) for port in netlist.outputs.items() if port[1]]
        units = {0: top}
        for index, block in enumerate(netlist.blocks):
            if block.parent is not None and leaving[index]:
                parent = units[block.parent]
                instance = parent.scope.claim(block.path[-1])
                unit = Unit((*parent.path, instance), block.labels, Scope([instance]))
                units[index] = parent.children[instance] = unit
        for index in self.kept:
            units[self.nodes[index].block].nodes.append(index)
        for index, unit in [*units.items()][1:]:
            unit.inputs = self._ports(unit, entering[index], "input")
            unit.outputs = self._ports(unit, leaving[index], "output")
            self.uses[index].update(leaving[index])
            self.uses[netlist.blocks[index].parent or 0].update(entering[index])
        for index in self.kept:
            if (node := self.nodes[index]).kind == "memory":
                unit = units[node.block]
                unit.memories[index] = unit.scope.claim(node.details["name"])
        return units

    def _ports(self, unit: Unit, nets: set[int], flow: str) -> list[Wire]:
        wires = [*take_wires(nets, unit.labelled(flow, "register", "logic", "alias"))]
        # What has no name here takes the one that it has where it is made.
        for index in sorted(set(map(node_of, nets))):
            block = self.netlist.blocks[self.nodes[index].block]
            labels = [label for label in block.labels if label.role in ("register", "logic")]
            maker = identifier(block.path[-1]) if block.path else "top"
            wires += take_wires(nets, [*labels, Label(f"{maker}_value", self.kept[index], "")])
        return [wire._replace(name=unit.scope.claim(wire.name)) for wire in wires]
