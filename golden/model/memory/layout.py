"""How a frame's state lies in memory."""

from dataclasses import dataclass

_NARROWEST_WORD, _WIDEST_WORD = 32, 1024
_BURST = 16
"""Words. AXI3 allows no more, and a page holds a whole number of bursts at any width."""


@dataclass(frozen=True)
class Layout:
    """A word holds whole beats, the first in its lowest bits. Lines follow each other with no gap,
    and a frame is padded to whole bursts."""

    beat_bits: int
    word_bits: int
    burst: int = _BURST

    @classmethod
    def of(cls, beat_bits: int, interval: int) -> "Layout":
        """The port can move twice what the core needs, so that it catches up after a pause."""
        twice = min(-(-2 * beat_bits // interval), _WIDEST_WORD)
        return cls(beat_bits, 1 << (max(_NARROWEST_WORD, beat_bits, twice) - 1).bit_length())

    @property
    def per_word(self) -> int:
        return self.word_bits // self.beat_bits

    @property
    def per_burst(self) -> int:
        return self.per_word * self.burst

    @property
    def burst_bytes(self) -> int:
        return self.burst * self.word_bits // 8

    def bytes(self, beats: int) -> int:
        return -(-beats // self.per_burst) * self.burst_bytes
