"""What the export's templates are told of a frame memory."""

from dataclasses import dataclass

from knnwave.golden.configuration.config import Config
from knnwave.golden.model.memory import Layout, remembering_stage
from knnwave.hdl.memory.plan import LATENCY_CLOCKS, Plan
from knnwave.hdl.memory.streams import TAG_BITS


@dataclass(frozen=True)
class MemoryFacts:
    config: Config
    layout: Layout
    latency_clocks: int = LATENCY_CLOCKS
    patience_clocks: int = 1 << Plan.patience_bits
    tag_bits: int = TAG_BITS

    @classmethod
    def of(cls, config: Config) -> "MemoryFacts | None":
        build = config.build
        return cls(config, remembering_stage(build).layout) if build.temporal else None

    @property
    def is_axi(self) -> bool:
        return self.config.build.frame_memory == "axi"

    @property
    def open_bursts(self) -> int:
        """How many must be under way at once, each way, to hold the rate at the longest latency."""
        return -(-self.latency_clocks // (self.layout.per_burst * self.config.build.interval)) + 2

    @property
    def busy_share(self) -> float:
        """Of the clocks within a line, on which a word must pass each way."""
        return 1 / (self.layout.per_word * self.config.build.interval)

    def bytes(self, width: int, height: int) -> int:
        """A packet on the streams has one more word."""
        heading = 0 if self.is_axi else self.layout.word_bits // 8
        return self.layout.bytes(self.config.build.beats(width) * height) + heading

    def words(self, sizes: list[tuple[int, int]]) -> int:
        """For the largest of these."""
        return max(self.bytes(*size) for size in sizes) * 8 // self.layout.word_bits

    def setting(self, name: str, field: str = "") -> str:
        """As this build spells it."""
        pin = "_".join(filter(None, ["cfg", name, field]))
        return f"`{name}`" if self.config.build.control == "axi-lite" else f"`{pin}`"
