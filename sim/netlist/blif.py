"""One flat module as Yosys's `write_blif -param` gives it: gates, registers and memories.

Yosys's JSON would be ten times as long, and take most of a proof's time.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from knnwave.support.errors import ToolError

UNDEFINED = "$undef"


class Gate(NamedTuple):
    inputs: list[str]
    terms: list[str]
    """The inputs for which the output is 1, such as `1-0`."""


class Register(NamedTuple):
    data: str
    rising: bool
    clock: str
    start: int | None


@dataclass
class Memory:
    """A `$mem_v2` cell."""

    pins: dict[str, list[str]]
    parameters: dict[str, str] = field(default_factory=dict)

    def number(self, parameter: str) -> int:
        return int(self.parameters[parameter], 2)

    def port(self, pin: str, port: int, size: str | None = None) -> list[str]:
        """One port's share of `pin`, whose width is the parameter `size`, or else 1."""
        width = self.number(size) if size else 1
        return self.pins[pin][port * width : (port + 1) * width]


class Blif:
    def __init__(self, text: str) -> None:
        self.inputs: list[str] = []
        self.outputs: list[str] = []
        self.gates: dict[str, Gate] = {}
        self.registers: dict[str, Register] = {}
        memories: list[Memory] = []
        terms: list[str] = []
        for line in text.splitlines():
            match line.split():
                case [".names", *inputs, output]:
                    self.gates[output] = Gate(inputs, terms := [])
                case [*term, "1"] if not line.startswith("."):
                    terms.append("".join(term))
                case [".latch", data, output, "re" | "fe" as edge, clock, start]:
                    first = {"0": 0, "1": 1}.get(start)
                    self.registers[output] = Register(data, edge == "re", clock, first)
                case [".subckt", "$mem_v2", *connections]:
                    memories.append(Memory(defaultdict(list)))
                    for pin, net in (connection.split("=") for connection in connections):
                        memories[-1].pins[pin.partition("[")[0]].append(net)
                case [".param", name, *value]:
                    memories[-1].parameters[name] = "".join(value).strip('"\\')
                case [".inputs", *nets]:
                    self.inputs = nets
                case [".outputs", *nets]:
                    self.outputs = nets
                case [] | ["#", *_] | [".model", _] | [".end"]:
                    pass
                case _:
                    raise ToolError(f"the equivalence proof has no model of {line[:60]!r}")
        self.memories = {memory.parameters["MEMID"]: memory for memory in memories}
