"""A stage that keeps some state for each pixel in a frame memory, and how that lies there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from knnwave.golden.configuration.config import ADDRESS_BITS, PAGE_BITS, Build, Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.stage import Bits, Entry, Passage, Stage, stages_of
from knnwave.golden.model.windows import Array

_NARROWEST_WORD, _WIDEST_WORD = 32, 1024
_BURST = 16
"""Words. AXI3 allows no more, and a page holds a whole number of bursts at any width."""
_ALL_PAGES = 1 << ADDRESS_BITS - PAGE_BITS
_ENABLE = "Use the frame memory. While this is 0, each frame is filtered by itself."
_WAIT = "Make the source wait for a slow memory. Clear it for a source that cannot stall."
_BASE = "The buffer's address, a multiple of 4096."
_SIZE = "Its bytes, a multiple of 4096. A frame that needs more is not kept."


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


@dataclass(frozen=True)
class History:
    """What the last frame left for each pixel, and where that came back from memory in time."""

    state: Array
    known: Array


def _buffer(settings: Settings) -> tuple[int | None, int | None]:
    return settings.others.get("memory_page"), settings.others.get("memory_pages")


class RememberingStage(Stage):
    """The memory itself never changes a pixel: it gives the last frame's state, or nothing."""

    def __init__(self, build: Build) -> None:
        super().__init__(build)
        self.history: History | None = None
        self._buffer: tuple[int | None, int | None] = (None, None)

    @property
    def state_bits(self) -> int:
        """For each pixel."""
        raise NotImplementedError

    @property
    def layout(self) -> Layout:
        return Layout.of(self.state_bits * self.build.pixels_per_clock, self.build.interval)

    def pages(self, width: int, height: int) -> int:
        return -(-self.layout.bytes(self.build.beats(width) * height) >> PAGE_BITS)

    @property
    def pages_bits(self) -> int:
        """Streams have no buffer."""
        most = min(self.pages(self.build.max_width, self.build.max_height), _ALL_PAGES - 1)
        return most.bit_length() * (self.build.frame_memory == "axi")

    def settings(self) -> dict[str, Bits]:
        return {
            "memory_enable": 1,
            "memory_wait": int(self.build.interface == "axi"),
            "memory_page": (ADDRESS_BITS - PAGE_BITS) * bool(self.pages_bits),
            "memory_pages": self.pages_bits,
        }

    def defaults(self, config: Config) -> dict[str, int]:
        """The buffer holds the largest frame, unless that would take it beyond the last address."""
        build, page = self.build, (config.run.memory_base or 0) >> PAGE_BITS
        pages = min(self.pages(build.max_width, build.max_height), _ALL_PAGES - max(page, 1))
        values = {"memory_enable": 1, "memory_wait": int(config.run.memory_wait)}
        values |= {"memory_page": page, "memory_pages": pages}
        return {name: value for name, value in values.items() if self.settings()[name]}

    def registers(self, settings: Settings) -> Sequence[Entry]:
        entries = [
            Entry("memory_enable", _ENABLE, ("memory_enable",)),
            Entry("memory_base", _BASE, ("memory_page",), field=("page", PAGE_BITS)),
            Entry("memory_size", _SIZE, ("memory_pages",), field=("pages", PAGE_BITS)),
            Entry("memory_wait", _WAIT, ("memory_wait",)),
        ]
        return [entry for entry in entries if self.settings()[str(entry.path[0])]]

    def recall(self, frame: Passage) -> History | None:
        """The last frame's state, if that had this one's size and buffer."""
        given, history = frame.given, self.history
        if history is None or _buffer(given) != self._buffer or not given.others["memory_enable"]:
            return None
        return history if history.known.shape == (given.height, given.width) else None

    def remember(self, frame: Passage, state: Array) -> None:
        given = frame.given
        self._buffer = _, pages = _buffer(given)
        # The host filters frames that are larger than the build, as if it were as large.
        beyond = given.width > self.build.max_width or given.height > self.build.max_height
        fits = pages is None or beyond or self.pages(given.width, given.height) <= pages
        kept = frame.intact and given.others["memory_enable"] and fits
        self.history = History(state, np.ones(state.shape[:2], bool)) if kept else None


def remembering_stage(build: Build) -> RememberingStage:
    (stage,) = (x for x in stages_of(build).values() if isinstance(x, RememberingStage))
    return stage
