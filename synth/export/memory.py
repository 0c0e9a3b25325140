"""What the export's templates are told of a frame memory."""

from dataclasses import dataclass

from knnwave.golden.configuration.config import Config
from knnwave.hdl.memory.frame_memory import FrameMemory
from knnwave.hdl.memory.plan import LATENCY_CLOCKS, Plan
from knnwave.hdl.memory.streams import TAG_BITS


@dataclass(frozen=True)
class MemoryFacts:
    config: Config
    plan: Plan
    latency_clocks: int = LATENCY_CLOCKS
    tag_bits: int = TAG_BITS

    @classmethod
    def of(cls, config: Config) -> "MemoryFacts | None":
        build = config.build
        return cls(config, FrameMemory.plan_for(build)) if build.temporal else None

    @property
    def is_axi(self) -> bool:
        return self.config.build.frame_memory == "axi"

    @property
    def busy_share(self) -> float:
        """Of the clocks within a line, on which a word must pass each way."""
        return 1 / (self.plan.per_word * self.config.build.interval)

    def bytes(self, width: int, height: int) -> int:
        """A packet on the streams has one more word."""
        heading = 0 if self.is_axi else self.plan.word_bits // 8
        return self.plan.bytes(self.config.build.beats(width) * height) + heading

    def words(self, sizes: list[tuple[int, int]]) -> int:
        """For the largest of these."""
        return max(self.bytes(*size) for size in sizes) * 8 // self.plan.word_bits

    def setting(self, name: str, field: str = "") -> str:
        """As this build spells it."""
        pin = "_".join(filter(None, ["cfg", name, field]))
        return f"`{name}`" if self.config.build.control == "axi-lite" else f"`{pin}`"
