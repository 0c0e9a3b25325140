"""Proves that a fault can change no output.

The logic within a few registers after the fault is built twice, with it and without. If the two
always hand the same values to the rest of the design, the rest cannot differ. Registers far before
the fault, and memories, may hold anything, which keeps the question small and the proof sound.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from knnwave.sim.formal.circuit import Circuit
from knnwave.sim.formal.gates import Bits
from knnwave.sim.formal.model_checker import ask
from knnwave.sim.mutation.mutants import Fault
from knnwave.support.verilog.netlist import Netlist, bit_of, net, node_of


class _Reach(NamedTuple):
    """How many registers `after` the fault, and `before` it, one try takes in."""

    after: int
    before: int
    between_beats: bool = False
    """Suits a fault that only changes junk. It stops at each register that has an enable, and
    before the fault it takes in only single bits, as valid bits are."""


_REACHES = [_Reach(0, 4), _Reach(3, 6), _Reach(24, 12, True), _Reach(8, 12), _Reach(24, 40)]
_TIME_LIMIT = 30


class _Original(Circuit):
    def __init__(self, netlist: Netlist, modelled: set[int]) -> None:
        super().__init__(netlist)
        self._modelled = modelled

    def build(self, net: int) -> int:
        is_known = net in self._modelled and self.netlist.nodes[node_of(net)].kind != "read"
        return super().build(net) if is_known else self.gates.input()


class _Faulty(Circuit):
    """Shares all but its `zone` with the original circuit."""

    def __init__(self, original: _Original, zone: set[int], fault: Fault) -> None:
        netlist, node = Netlist(), original.netlist.nodes[fault.node]
        stand_in = net(max(original.netlist.nodes) + 1, 0)
        netlist.nodes = original.netlist.nodes | {fault.node: fault.applied(node, stand_in)}
        super().__init__(netlist)
        self.gates, self.state = original.gates, original.state  # type: ignore[method-assign]
        self._original, self._zone = original, zone
        self._fault, self._stand_in = fault, stand_in
        self._right = node.inputs[fault.operand][fault.bit]

    def build(self, net: int) -> int:
        if net == self._stand_in:
            return self.bit(self._right) ^ 1 if self._fault.stuck is None else self._fault.stuck
        return super().build(net) if net in self._zone else self._original.bit(net)


class Equivalence:
    """`outputs` name the ports that must not change."""

    def __init__(self, netlist: Netlist, outputs: Collection[str]) -> None:
        self._netlist = netlist
        self._outputs = {net for name in outputs for net in netlist.outputs[name]}
        self._live = netlist.cone(self._outputs)
        self._readers = defaultdict(list)
        for reader in sorted(self._live):
            for source in self._sources(reader):
                self._readers[source].append(reader)

    def _sources(self, net: int) -> Iterable[int]:
        return [x for x in self._netlist.nodes[node_of(net)].sources(bit_of(net)) if x > 1]

    def _kind(self, net: int) -> str:
        return self._netlist.nodes[node_of(net)].kind

    def _within(
        self, first: Iterable[int], registers: int, beyond: Callable[[int], Iterable[int]]
    ) -> set[int]:
        """All that is reached through so many registers, and through no memory."""
        found, layer = set(), [*first]
        for _ in range(registers + 1):
            waiting, layer = layer, []
            while waiting:
                if (here := waiting.pop()) not in found:
                    found.add(here)
                    for other in beyond(here):
                        if self._kind(other) not in ("memory", "read"):
                            (layer if self._kind(other) == "register" else waiting).append(other)
        return found

    def _can_hold(self, choice: int) -> bool:
        """Whether a multiplexer's second way is the register that it feeds."""
        held = self._netlist.nodes[node_of(choice)].inputs[2][bit_of(choice)]
        is_register = held > 1 and self._kind(held) == "register"
        return is_register and choice in self._within([held], 0, self._sources)

    def _enable(self, own: int, reader: int) -> int:
        """The net that says when `reader` stores `own`. It is 1 if that may always matter."""
        node, bit, enable = self._netlist.nodes[node_of(reader)], bit_of(reader), 1
        if node.kind == "memory" and len(node.inputs) == 4:
            enable = node.inputs[2][bit]
        elif node.kind == "?" and node.inputs[2][bit] != own and self._can_hold(reader):
            enable = node.inputs[0][0]
        return 1 if enable == own else enable

    def _zone(self, touched: list[int], reach: _Reach) -> set[int]:
        """What is built twice."""

        def readers(own: int) -> list[int]:
            every = self._readers[own]
            return [x for x in every if not reach.between_beats or self._enable(own, x) == 1]

        return self._within(touched, reach.after, readers)

    def _modelled(self, needed: set[int], reach: _Reach) -> set[int]:
        def is_word(net: int) -> bool:
            return self._kind(net) == "register" and self._netlist.nodes[node_of(net)].width > 1

        def sources(own: int) -> list[int]:
            return [x for x in self._sources(own) if not (reach.between_beats and is_word(x))]

        return self._within(needed, reach.before, sources)

    def _handed_on(self, zone: set[int]) -> list[tuple[int, int]]:
        """Each net that leaves the zone, with the net that says when it matters."""
        pairs = {(own, 1) for own in zone & self._outputs}
        for own in zone:
            pairs |= {(own, self._enable(own, reader)) for reader in set(self._readers[own]) - zone}
        return sorted(pairs)

    def holds(self, fault: Fault, folder: Path) -> bool:
        """False only means that no proof was found."""
        node = self._netlist.nodes[fault.node]
        touched = [
            x for x in (net(fault.node, bit) for bit in range(node.width)) if x in self._live
        ]
        for reach in _REACHES:
            zone = self._zone(touched, reach)
            handed = self._handed_on(zone)
            modelled = self._modelled(zone | {when for _, when in handed} - {0, 1}, reach)
            original = _Original(self._netlist, modelled)
            faulty, gates = _Faulty(original, zone, fault), original.gates
            differences: Bits = [
                gates.both(original.bit(when), gates.differ(original.bit(own), faulty.bit(own)))
                for own, when in handed
            ]
            [answer] = ask(original, [gates.any(differences)], folder, _TIME_LIMIT)
            if answer.never or not (answer.inputs or reach.between_beats):
                return answer.never
        return False
