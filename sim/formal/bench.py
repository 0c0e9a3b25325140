"""What a proof is given, and what it finds."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from amaranth.hdl import Module

BROKEN = "an assertion fails"
UNREACHED = "a cover is out of reach"


@dataclass(frozen=True)
class Bench:
    """A design among its assumptions, assertions and covers.

    With `any_state`, the design's registers start with any values, and `depth` clocks are
    checked. That speaks for every beat of every run, since whatever came before it left some
    state. Otherwise SymbiYosys proves it by induction over `depth` clocks, with a reset at any
    time; ABC and the search need no depth, and speak for all time from the initial state.
    """

    module: Module
    depth: int = 0
    any_state: bool = False
    cover_depth: int = 0
    engine: Literal["sby", "abc", "search"] = "sby"


class Verdict(NamedTuple):
    fault: str | None
    """Why it is not proved."""
    assertions: int = 0
    covers: int = 0
    states: int = 0
    """How many a search visited."""
