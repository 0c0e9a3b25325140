"""Identifiers that every tool takes, and the named words that a module's nets are grouped in."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import count, groupby
from typing import NamedTuple

from knnwave.support.verilog.netlist import Label, Word

# IEEE 1800-2017 annex B, which holds Verilog's own; then the words that simulators reserve.
_RESERVED = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before
begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class
clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign
default defparam design disable dist do edge else end endcase endchecker endclass endclocking
endconfig endfunction endgenerate endgroup endinterface endmodule endpackage endprimitive endprogram
endproperty endsequence endspecify endtable endtask enum event eventually expect export extends
extern final first_match for force foreach forever fork forkjoin function generate genvar global
highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include
initial inout input inside instance int integer interconnect interface intersect join join_any
join_none large let liblist library local localparam logic longint macromodule matches medium
modport module nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or
output package packed parameter pmos posedge primitive priority program property protected pull0
pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence
rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0
rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal
showcancelled signed small soft solve specify specparam static string strong strong0 strong1 struct
super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time
timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union
unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait wait_order
wand weak weak0 weak1 while wildcard wire with within wor xnor xor
bool wone wreal std mailbox process semaphore
"""
RESERVED = frozenset(_RESERVED.split())


def identifier(name: str) -> str:
    plain = re.sub(r"\W", "_", re.sub(r"\$\d+$", "", name), flags=re.ASCII).strip("_")
    return plain if plain[:1].isalpha() and plain not in RESERVED else f"the_{plain}"


class Scope:
    """Hands out each identifier once. The second `sum` is `sum_n2`."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)

    def claim(self, name: str) -> str:
        name = identifier(name)
        options = (name if number == 1 else f"{name}_n{number}" for number in count(1))
        free = next(option for option in options if option not in self._taken)
        self._taken.add(free)
        return free


class Wire(NamedTuple):
    name: str
    word: Word
    low: int = 0
    """The index of its lowest bit, which is the one that the bit has in the source."""

    @property
    def declared(self) -> str:
        """Its range and name."""
        high = self.low + len(self.word) - 1
        return self.name if len(self.word) == 1 else f"[{high}:{self.low}] {self.name}"

    def part(self, start: int, length: int) -> str:
        if length == len(self.word):
            return self.name
        low = self.low + start
        return f"{self.name}[{low}]" if length == 1 else f"{self.name}[{low + length - 1}:{low}]"


def take_wires(
    nets: set[int], labels: Iterable[Label], apart: Callable[[int], int] = lambda net: 0
) -> Iterator[Wire]:
    """Move `nets` into wires, each a run of a label's bits on which `apart` is the same."""
    for name, word, *_ in labels:
        if nets.isdisjoint(word):
            continue
        keys: list[int | None] = []
        for net in word:
            keys.append(apart(net) if net in nets else None)
            nets.discard(net)
        runs = [
            [*places]
            for key, places in groupby(range(len(word)), keys.__getitem__)
            if key is not None
        ]
        for run in runs:
            low, high = run[0], run[-1]
            if low == high and len(word) > 1 and (low or len(runs) > 1):
                yield Wire(f"{name}_bit{low}", word[low : high + 1])
            else:
                suffix = f"_bits{high}to{low}" * (len(runs) > 1)
                yield Wire(name + suffix, word[low : high + 1], low)
