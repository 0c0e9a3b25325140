"""A circuit without its pipeline registers, in which a search sees each beat's effect at once.

Each gate is read `lead` clocks ahead of the inputs, which is the fewest registers between them and
it. That changes no value, and leaves as state only what a gate reads of another's past. A pipeline
of n stages then has one state, where it had one for each of 2^n patterns of idle clocks.
"""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence

from knnwave.sim.formal.gates import Bits, Gates


class Retimed:
    def __init__(self, gates: Gates) -> None:
        self._gates = gates
        reads = {gate: [(a, 0), (b, 0)] for (a, b), gate in gates.ands.items()}
        reads |= {latch: [(after, 1)] for latch, after in gates.latches.items()}
        self.lead = lead = self._distances(reads)
        self.warm_up = max(lead.values(), default=0) + 1
        """What no input reaches is read this far ahead."""
        self.is_free = set(lead)
        lead |= {signal: self.warm_up for signal in reads if signal not in lead}
        still = {latch for latch, after in gates.latches.items() if after == latch}
        for gate, operands in reads.items():
            if gate not in gates.latches and all(x & ~1 in still for x, _ in operands):
                still.add(gate)

        def operand(reader: int, literal: int, registers: int) -> tuple[int, int, int]:
            signal = literal & ~1
            ago = registers + lead[signal] - lead[reader] if signal else 0
            return signal, min(ago, 1) if signal in still else ago, literal & 1

        order = sorted(reads, key=lambda signal: (lead[signal], signal))
        self._steps = [(signal, [operand(signal, *x) for x in reads[signal]]) for signal in order]
        longest: dict[int, int] = defaultdict(int)
        for _, sources in self._steps:
            for signal, ago, _ in sources:
                longest[signal] = max(longest[signal], ago)
        self.state = [(signal, n + 1) for signal, most in longest.items() for n in range(most)]
        """A signal, and how many clocks ago."""

    def _distances(self, reads: Mapping[int, list[tuple[int, int]]]) -> dict[int, int]:
        readers = defaultdict(list)
        for signal, operands in reads.items():
            for literal, registers in operands:
                readers[literal & ~1].append((signal, registers))
        found: dict[int, int] = {}
        queue = deque((signal, 0) for signal in self._gates.inputs)
        while queue:
            signal, distance = queue.popleft()
            if signal not in found:
                found[signal] = distance
                for reader, registers in readers[signal]:
                    (queue.append if registers else queue.appendleft)(
                        (reader, distance + registers)
                    )
        return found

    def first_state(self, clocks: Sequence[Bits]) -> Bits:
        """From the first `warm_up` clocks of any run. No input has reached these values yet."""
        return [clocks[self.lead[signal] - ago][signal] for signal, ago in self.state]

    def step(self, state: Bits, inputs: Bits, ones: int) -> tuple[Bits, dict[int, int]]:
        """The next state, and each signal's value. Each bit of `ones` is a run of its own."""
        past = dict(zip(self.state, state, strict=True))
        now = {0: 0} | dict(zip(self._gates.inputs, inputs, strict=True))
        for signal, operands in self._steps:
            value = ones
            for source, ago, inverted in operands:
                seen = past[source, ago] if ago else now[source]
                value &= seen ^ ones if inverted else seen
            now[signal] = value
        return [
            past[signal, ago - 1] if ago > 1 else now[signal] for signal, ago in self.state
        ], now
