"""The text of one module: ports, declarations, logic, storage and instances."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from knnwave.support.verilog import storage
from knnwave.support.verilog.expressions import Expressions, bare
from knnwave.support.verilog.hierarchy import Hierarchy, Unit
from knnwave.support.verilog.names import Wire
from knnwave.support.verilog.netlist import node_of
from knnwave.support.verilog.register_names import named_registers

_LINE = 100
Attributes = Mapping[str, Mapping[str, Any]]


def _wrapped(line: str) -> str:
    if len(line) <= _LINE or '"' in line:
        return line
    indent = " " * (len(line) - len(line.lstrip()) + 4)
    return textwrap.fill(
        line, _LINE, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _listed(items: list[list[str]]) -> list[str]:
    """Items of a few lines each, indented and with commas between."""
    return [f"  {line}" for line in ",\n".join(map("\n".join, items)).splitlines()]


class ModuleWriter:
    def __init__(self, design: Hierarchy, block: int, initial_values: bool) -> None:
        self._design, self._unit = design, design.units[block]
        self._initial_values = initial_values
        self._text = Expressions(design, block)
        self._declarations: list[str] = []
        self._body: list[str] = []
        self._marks: dict[str, Mapping[str, Any]] = {}
        self._driven_ports: dict[str, str] = {}
        """The outputs that are themselves a register or a wire of the logic, and which."""

    def _own(self, wire: Wire, kind: str) -> Wire:
        """An output of the same name and bits is this wire. Otherwise it gets a free name."""
        if wire in self._unit.outputs:
            self._driven_ports[wire.name] = kind
            return wire
        return wire._replace(name=self._unit.scope.claim(wire.name))

    def _declare(self, wire: Wire, kind: str) -> None:
        if wire.name not in self._driven_ports:
            marks = storage.attributes(self._marks.get(wire.name, {}))
            self._declarations += [*marks, f"{kind} {wire.declared};"]

    def _nodes(self, kind: str) -> list[int]:
        return [index for index in self._unit.nodes if self._design.nodes[index].kind == kind]

    def _registers(self) -> list[Wire]:
        wires = []
        for wire in named_registers(self._text, self._nodes("register")):
            wires.append(wire := self._own(wire, "reg"))
            self._text.place(wire)
            self._marks[wire.name] = self._design.nodes[node_of(wire.word[0])].details["attributes"]
            self._declare(wire, "reg")
        return wires

    def _instances(self) -> dict[str, dict[str, Wire]]:
        """The wire that each output of each instance drives."""
        driven: dict[str, dict[str, Wire]] = {}
        for instance, child in self._unit.children.items():
            for port in child.outputs:
                wire = port._replace(name=self._unit.scope.claim(f"{instance}_{port.name}"))
                driven.setdefault(instance, {})[port.name] = wire
                self._text.place(wire)
                self._declare(wire, "wire")
        return driven

    def _say(self, target: str, lines: Iterable[str]) -> None:
        """Add `lines`, which are made only now, after any logic that they gave wires to."""
        text = self._text
        text.target = target
        made = [*lines]
        while text.pending:
            wire, text.target = text.pending.pop(0)
            self._declare(wire, "wire")
            self._body.append(f"assign {wire.name} = {bare(text.operation(wire.word))};")
        self._body += made

    def _spelt(self, form: str, port: Wire) -> Iterator[str]:
        yield form.format(port.name, bare(self._text.of(port.word)))

    def _write_body(self, module_name: Callable[[Unit], str]) -> None:
        text, unit = self._text, self._unit
        for port in unit.inputs:
            text.place(port)
        instances = self._instances()
        for index in unit.memories:
            self._declarations += storage.memory_declaration(text, index)
        for wire, marks in text.named_logic():
            named = self._own(wire, "wire")
            self._marks[named.name] = marks
            text.add_logic(named, named.name)
        registers = self._registers()
        self._say("", [])
        for index, name in unit.memories.items():
            self._say(name, storage.memory(text, index, self._initial_values))
        for wire in registers:
            self._say(wire.name, storage.register(text, wire, self._initial_values))
        for instance, child in unit.children.items():
            pins = []
            for port in child.inputs:
                self._say(f"{instance}_{port.name}", self._spelt(".{}({})", port))
                pins.append([self._body.pop()])
            pins += [[f".{port}({wire.name})"] for port, wire in instances[instance].items()]
            self._body += [f"{module_name(child)} {instance} (", *_listed(pins), ");"]
        for port in unit.outputs:
            if port.name in self._driven_ports:
                text.unread.difference_update(port.word)
            else:
                self._say(port.name, self._spelt("assign {} = {};", port))
        if text.unread:
            bits = text.of((*sorted(text.unread), 0))
            self._body.append(f"wire {unit.scope.claim('unused')} = &{bits};")

    def write(self, module_name: Callable[[Unit], str], port_attributes: Attributes) -> str:
        unit = self._unit
        self._write_body(module_name)
        ports = [
            [
                *storage.attributes((self._marks | dict(port_attributes)).get(port.name, {})),
                f"{flow} {self._driven_ports.get(port.name, 'wire')} {port.declared}",
            ]
            for flow, group in (("input", unit.inputs), ("output", unit.outputs))
            for port in group
        ]
        inside = [f"  {line}" if line else "" for line in (*self._declarations, "", *self._body)]
        lines = [f"module {module_name(unit)} (", *_listed(ports), ");", *inside, "endmodule", ""]
        return "\n".join(map(_wrapped, lines))
