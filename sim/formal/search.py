"""Visits every state that a bench can reach, for every value of its constants.

A SAT solver is lost among the counters on either side of a long pipeline, though once the pipeline
is `Retimed` they have few states. Many states are stepped at once, as the bits of long integers.
"""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from knnwave.sim.formal.bench import BROKEN, UNREACHED, Bench, Verdict
from knnwave.sim.formal.circuit import Circuit
from knnwave.sim.formal.gates import Bits
from knnwave.sim.formal.model_checker import place
from knnwave.sim.formal.retiming import Retimed
from knnwave.support.verilog.lowering import lower

_MOST_STATES = 5_000_000


def _transposed(rows: Sequence[bytes], length: int) -> list[bytes]:
    """Rows of `length` bits become that many rows."""
    packed = np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1)
    bits = np.unpackbits(packed, axis=1, count=length, bitorder="little")
    turned = np.ascontiguousarray(np.packbits(bits.T, axis=1, bitorder="little"))
    return [*map(bytes, turned.view(f"V{turned.shape[1]}").ravel().tolist())]


def _by_signal(runs: Sequence[bytes], signals: int) -> Bits:
    return [int.from_bytes(row, "little") for row in _transposed(runs, signals)] if signals else []


def _by_run(signals: Bits, runs: int) -> list[bytes]:
    return _transposed([x.to_bytes(-(-runs // 8), "little") for x in signals or [0]], runs)


def _numbers(values: Sequence[int], bits: int) -> Bits:
    return _by_signal([value.to_bytes(bits // 8 + 1, "little") for value in values], bits)


class _Search:
    def __init__(self, bench: Bench) -> None:
        self.circuit = circuit = Circuit(lower(bench.module, reset=False), listed=True)
        self.assertions, self.covers = circuit.events("assert"), circuit.events("cover")
        strays = circuit.gates.any(circuit.events("assume").values())
        circuit.close()
        self._gates, self._constants = circuit.gates, circuit.listed or []
        self._retimed = Retimed(self._gates)
        if strays & ~1 in self._retimed.is_free:
            raise ValueError("a search can make assumptions only of its constants")
        every = range(2 ** len(self._constants))
        barred = next(self._play(every, [0]))[strays]
        self._cases = [
            case for case, bit in enumerate(f"{barred:0{len(every)}b}"[::-1]) if bit == "0"
        ]
        self.reached: dict[bytes, tuple[bytes | None, int]] = {}
        """Each state's parent and the input that led from it, or else its constants."""

    def _play(self, cases: Sequence[int], inputs: Sequence[int]) -> Iterator[Bits]:
        ones, count = 2 ** len(cases) - 1, len(self._gates.inputs)
        start = dict(zip(self._constants, _numbers(cases, len(self._constants)), strict=True))
        given = ([ones * (word >> n & 1) for n in range(count)] for word in inputs)
        return self._gates.play(given, start, ones)

    def replay(self, case: int, inputs: list[int]) -> Iterator[Bits]:
        """In the circuit as it is, until the last input has had its effect."""
        return self._play([case], inputs + [0] * self._retimed.warm_up)

    def _history(self, state: bytes, last: int) -> tuple[int, list[int]]:
        inputs, parent = [last], self.reached[state][0]
        while parent is not None:
            inputs.append(self.reached[state][1])
            state, parent = parent, self.reached[parent][0]
        return self.reached[state][1], inputs[::-1]

    def clocks(self) -> Iterator[dict[int, tuple[int, list[int]]]]:
        """For each clock, the events first seen on it, and the constants and inputs to blame."""
        retimed, cases, count = self._retimed, self._cases, len(self._gates.inputs)
        if not cases:
            return
        waiting = {*self.assertions.values(), *self.covers.values()}
        warm = [*self._play(cases, [0] * retimed.warm_up)]
        for values in warm:
            seen = {e: (cases[values[e].bit_length() - 1], [0]) for e in waiting if values[e]}
            waiting -= seen.keys()
            yield seen
        firsts = _by_run(retimed.first_state(warm), len(cases))
        self.reached = {state: (None, case) for state, case in zip(firsts, cases, strict=True)}
        frontier = [*self.reached]
        while frontier:
            parents = frontier * 2**count
            words = [word for word in range(2**count) for _ in frontier]
            ones, state = 2 ** len(parents) - 1, _by_signal(parents, len(retimed.state))
            after, now = retimed.step(state, _numbers(words, count), ones)
            hits = {e: (now[e & ~1] ^ ones * (e & 1)).bit_length() - 1 for e in waiting}
            seen = {e: self._history(parents[n], words[n]) for e, n in hits.items() if n >= 0}
            waiting -= seen.keys()
            yield seen
            frontier = []
            for child, parent, word in zip(_by_run(after, len(words)), parents, words, strict=True):
                if child not in self.reached:
                    self.reached[child] = parent, word
                    frontier.append(child)


def by_search(bench: Bench, folder: Path, time_limit: int) -> Verdict:
    deadline, search = time.monotonic() + time_limit, _Search(bench)
    unmet = dict(search.covers)
    for seen in search.clocks():
        for broken, event in search.assertions.items():
            if event in seen:
                search.circuit.write_waveform(folder / "trace.vcd", search.replay(*seen[event]))
                return Verdict(f"{BROKEN} at {place(broken)}")
        unmet = {cover: event for cover, event in unmet.items() if event not in seen}
        if time.monotonic() > deadline or len(search.reached) > _MOST_STATES:
            return Verdict(f"no answer in {time_limit} s and {_MOST_STATES:,} states")
    if unmet:
        return Verdict(f"{UNREACHED} at {place(next(iter(unmet)))}")
    return Verdict(None, len(search.assertions), len(search.covers), len(search.reached))
