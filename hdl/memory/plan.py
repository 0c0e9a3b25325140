"""How much of a frame's state the core keeps in hand."""

from dataclasses import asdict, dataclass

from knnwave.golden.configuration.config import ADDRESS_BITS, PAGE_BITS
from knnwave.golden.model.memory import Layout

LATENCY_CLOCKS = 512
"""The memory may take so long over every burst, and cost no rate."""
_SLACK = 8
"""Clocks, and so beats or words at most, by which a queue's flags may lag its level."""


@dataclass(frozen=True, kw_only=True)
class Plan(Layout):
    depth: int
    """Words in each of the two queues."""
    reserve: int
    """Words that cover all the beats which are in flight when the framer is told to wait."""
    pages_bits: int
    """Of a buffer's length in pages. With none, it has no limit."""
    open_bursts: int = 1
    """How many the memory must take at once, each way, to hold the rate at the longest latency."""
    address_bits: int = ADDRESS_BITS
    page_bits: int = PAGE_BITS
    patience_bits: int = 20
    """The framer waits for a memory for 2 to this power clocks on end."""

    @classmethod
    def around(cls, layout: Layout, *, interval: int, in_flight: int, pages_bits: int) -> "Plan":
        reserve = -(-(in_flight + _SLACK) // layout.per_word) + 1
        ahead = -(-LATENCY_CLOCKS // (interval * layout.per_word))
        depth = 1 << (reserve + ahead + 4 * layout.burst - 1).bit_length()
        sizes = {"depth": depth, "reserve": reserve, "open_bursts": -(-ahead // layout.burst) + 2}
        return cls(**asdict(layout), **sizes, pages_bits=pages_bits)

    @property
    def burst_bits(self) -> int:
        """Of an address within a burst."""
        return self.burst_bytes.bit_length() - 1

    @property
    def length_bits(self) -> int:
        """Of a buffer's length in bursts."""
        return self.pages_bits + self.page_bits - self.burst_bits

    @property
    def brim(self) -> int:
        """The write queue takes beats up to this level; above it is room to pad a burst."""
        return self.depth - self.burst - _SLACK

    @property
    def turnaround_clocks(self) -> int:
        """From a frame's last state until the next frame may start: the last burst is padded and
        written, and the reserve is read back, at half the port's rate."""
        words = (self.per_word + 6) * self.burst + 2 * self.reserve
        return 2 * LATENCY_CLOCKS + words + 4 * _SLACK

    @property
    def patience_clocks(self) -> int:
        return 1 << self.patience_bits
