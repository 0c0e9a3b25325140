"""Two modules that Yosys has reduced to gates, registers and memories, side by side.

Memories are not spelt out, so the question is as small for a 4K core as for a toy. Two that start
alike and are always written alike hold the same words, so a read may give anything, as long as
reads of one address agree.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from knnwave.sim.formal.circuit import Circuit
from knnwave.sim.formal.gates import Bits
from knnwave.sim.netlist.blif import UNDEFINED, Blif, Register
from knnwave.support.errors import CheckError
from knnwave.support.verilog.netlist import Netlist


class Twin(NamedTuple):
    """A memory's name in the reference, and the column there of each of its own."""

    name: str
    columns: Sequence[int]


class Miter(Circuit):
    """What the two sides share."""

    def __init__(self) -> None:
        super().__init__(Netlist())
        self.free: dict[object, int] = defaultdict(self.gates.input)
        self._ticks: dict[tuple[int, bool], int] = {}
        self._reads: dict[str, list[Bits]] = defaultdict(list)

    def ticks(self, clock: int, rising: bool) -> int:
        """Whether that edge comes on this step. The first that is asked for always does."""
        if (clock, rising) not in self._ticks:
            self._ticks[clock, rising] = self.gates.input() if self._ticks else 1
        return self._ticks[clock, rising]

    def same(self, a: Bits, b: Bits) -> int:
        size = max(len(a), len(b))
        return self.gates.unequal(a + [0] * (size - len(a)), b + [0] * (size - len(b))) ^ 1

    def stored(self, memory: str, column: int, address: Bits) -> int:
        addresses = self._reads[memory]
        if address not in addresses:
            addresses.append(address)
        place = addresses.index(address)
        bit = self.free[memory, place, column]
        for earlier in reversed(range(place)):
            again = self.same(addresses[earlier], address)
            bit = self.gates.choose(again, self.free[memory, earlier, column], bit)
        return bit


class Side:
    """With `twins`, it is the module on trial, whose undefined bits may be 0 or 1. The
    reference's are 0."""

    def __init__(self, miter: Miter, module: Blif, twins: Mapping[str, Twin] | None = None) -> None:
        self._miter, self._gates, self._module = miter, miter.gates, module
        self._literals = {net: miter.free[net] for net in module.inputs}
        self._literals[UNDEFINED] = 0 if twins is None else miter.gates.input()
        self._makers: dict[str, tuple[list[str], Callable[[Bits], int]]] = {}
        for net, gate in module.gates.items():
            self._makers[net] = gate.inputs, partial(self._gate, gate.terms)
        for net, register in module.registers.items():
            self._makers[net] = [register.clock], partial(self._register, register)
        for name, memory in module.memories.items():
            twin = twins[name] if twins else Twin(name, range(memory.number("WIDTH")))
            for port in range(memory.number("RD_PORTS")):
                address = memory.port("RD_ADDR", port, "ABITS")
                data = memory.port("RD_DATA", port, "WIDTH")
                for net, column in zip(data, twin.columns, strict=True):
                    self._makers[net] = address, partial(miter.stored, twin.name, column)

    def _gate(self, terms: list[str], inputs: Bits) -> int:
        def holds(term: str) -> int:
            wrong = (x ^ int(bit) for x, bit in zip(inputs, term, strict=True) if bit != "-")
            return self._gates.any(wrong) ^ 1

        return self._gates.any(map(holds, terms))

    def _register(self, register: Register, clock: Bits) -> int:
        """Those with no initial value, as a RAM's output is, all start at 0 or all at 1."""
        miter, choose = self._miter, self._gates.choose
        ticks = miter.ticks(clock[0], register.rising)
        held: int = miter.state(
            lambda: choose(ticks, self.bit(register.data), held), register.start or 0
        )
        if register.start is None:
            held = choose(miter.started, held, miter.free[None])
        return held

    def bit(self, wanted: str) -> int:
        literals, waiting = self._literals, [wanted]
        while waiting:
            net = waiting[-1]
            if net in literals:
                waiting.pop()
            elif net not in self._makers:
                raise CheckError(f"nothing drives {net}")
            elif missing := [x for x in self._makers[net][0] if x not in literals]:
                waiting += missing
            else:
                sources, make = self._makers[net]
                literals[net] = make([literals[source] for source in sources])
        return literals[wanted]

    def contents(self, name: str, columns: Sequence[int]) -> list[str]:
        """Each column's initial bits. Those left undefined are 0 in a device."""
        memory = self._module.memories[name]
        bits = memory.parameters["INIT"][::-1].replace("x", "0")
        return [bits[column :: memory.number("WIDTH")] for column in columns]

    def writes(self, name: str, columns: Sequence[int], address: Bits) -> Bits:
        """For each column, whether this step writes it at `address`, and whether with a 1."""
        miter, gates, memory = self._miter, self._gates, self._module.memories[name]
        written, values = [0] * len(columns), [0] * len(columns)
        for port in range(memory.number("WR_PORTS")):
            rising = bool(memory.number("WR_CLK_POLARITY") >> port & 1)
            ticks = miter.ticks(self.bit(memory.pins["WR_CLK"][port]), rising)
            aimed = miter.same([*map(self.bit, memory.port("WR_ADDR", port, "ABITS"))], address)
            enables, data = (memory.port(pin, port, "WIDTH") for pin in ("WR_EN", "WR_DATA"))
            for n, column in enumerate(columns):
                hit = gates.both(gates.both(ticks, aimed), self.bit(enables[column]))
                written[n] = gates.either(written[n], hit)
                values[n] = gates.choose(hit, self.bit(data[column]), values[n])
        return written + values


def differences(
    miter: Miter, reference: Blif, trial: Blif, twins: Mapping[str, Twin]
) -> Iterator[tuple[str, int]]:
    """Each output bit and memory, and when it differs. `CheckError` is for what always does."""
    if unmatched := {*trial.outputs} ^ {*reference.outputs}:
        raise CheckError(f"only one text has the output {min(unmatched)}")
    ours, theirs = Side(miter, trial, twins), Side(miter, reference)
    for net in trial.outputs:
        yield net, miter.gates.differ(ours.bit(net), theirs.bit(net))
    for name, memory in trial.memories.items():
        twin, own = twins[name], range(memory.number("WIDTH"))
        if ours.contents(name, own) != theirs.contents(*twin):
            raise CheckError(f"the memory {name} starts with other contents")
        address = [miter.gates.input() for _ in range((memory.number("SIZE") - 1).bit_length())]
        writes = ours.writes(name, own, address), theirs.writes(*twin, address)
        yield name, miter.gates.unequal(*writes)
