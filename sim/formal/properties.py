"""The words that the benches share, and the one set of stream rules."""

from collections.abc import Callable, Iterator
from typing import Any

from amaranth.asserts import AnySeq
from amaranth.hdl import Assert, Cover, Fragment, Module, Signal, Value

from knnwave.support.errors import ToolError


def free(m: Module, *signals: Any) -> None:
    """Let the solver choose these on every clock."""
    m.d.comb += [Value.cast(signal).eq(AnySeq(len(Value.cast(signal)))) for signal in signals]


def past(m: Module, value: Any) -> Any:
    """`value` a clock ago, or 0 after reset."""
    earlier = Signal(Value.cast(value).shape())
    m.d.sync += earlier.eq(value)
    return earlier


def claim(m: Module, kind: Callable[..., Any], when: Any, then: Any) -> None:
    """`Assert` or `Assume` an implication. A log names the caller's line."""
    m.d.comb += kind(~Value.cast(when).bool() | then, src_loc_at=1)


class Insides:
    """A design's own signals by name, because an induction must speak of all its state."""

    def __init__(self, m: Module, design: Any) -> None:
        m.submodules.design = self._fragment = Fragment.get(design, None)
        self._signals = dict(self._driven(self._fragment, ""))

    def _driven(self, fragment: Any, prefix: str) -> Iterator[tuple[str, Any]]:
        for statements in fragment.statements.values():
            yield from ((prefix + signal.name, signal) for signal in statements._lhs_signals())
        for part, name, _ in fragment.subfragments:
            yield from self._driven(part, f"{prefix}{name}.")

    def __getitem__(self, name: str) -> Any:
        if name not in self._signals:
            raise ToolError(f"a proof needs the signal {name!r}, which the design no longer has")
        return self._signals[name]

    def in_state(self, name: str) -> Any:
        return self["fsm_state"] == self._fragment.generated["fsm"].encoding[name]


def handshake(m: Module, kind: Callable[..., Any], valid: Any, ready: Any, payload: Any) -> None:
    """A beat on offer stays, unchanged, until it is taken. `Assume` it of inputs."""
    stalled = past(m, valid & ~ready)
    claim(m, kind, stalled, valid & (Value.cast(payload) == past(m, payload)))
    m.d.comb += Cover(stalled & ready)


def within(m: Module, clocks: int, waiting: Any) -> None:
    """`waiting` never lasts more than `clocks` clocks on end."""
    waited = Signal(range(clocks + 2))
    m.d.sync += waited.eq(0)
    with m.If(waiting):
        m.d.sync += waited.eq(waited + 1)
    m.d.comb += Assert(waited <= clocks)


class InOrder:
    """Every beat into `i` leaves `o` once, unchanged and in turn, and none is made up.

    The solver picks any one beat to watch. `inside` beats are in the design, and `ahead` of them
    are before the watched one. The oldest is on offer within `latency` clocks.
    """

    def __init__(self, m: Module, i: Any, o: Any, *, capacity: int, latency: int) -> None:
        self._m = m
        self.inside, self.ahead = Signal(range(capacity + 2)), Signal(range(capacity + 2))
        self.watching, self.watched, pick = Signal(), Signal.like(Value.cast(i.payload)), Signal()
        enters, leaves = i.valid & i.ready, o.valid & o.ready
        free(m, pick)
        m.d.sync += self.inside.eq(self.inside + enters - leaves)
        with m.If(~self.watching):
            m.d.sync += [
                self.watching.eq(enters & pick),
                self.watched.eq(i.payload),
                self.ahead.eq(self.inside - leaves),
            ]
        with m.Elif(leaves):
            m.d.sync += [self.watching.eq(self.ahead != 0), self.ahead.eq(self.ahead - 1)]

        handshake(m, Assert, o.valid, o.ready, o.payload)
        m.d.comb += Assert(self.inside <= capacity)
        claim(m, Assert, o.valid, self.inside != 0)
        claim(m, Assert, self.watching, self.ahead < self.inside)
        self.holds(o.valid, 0, o.payload)
        within(m, latency, (self.inside != 0) & ~o.valid)
        m.d.comb += Cover(self.watching & (self.ahead == 0) & leaves & (self.inside > 1))

    def holds(self, full: Any, place: Any, word: Any) -> None:
        """If `full`, `word` is the beat that has `place` others before it."""
        is_watched = full & self.watching & (self.ahead == place)
        claim(self._m, Assert, is_watched, Value.cast(word) == self.watched)
