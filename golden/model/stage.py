"""What a stage of the core is: what it declares, and what passes through it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from knnwave.golden.configuration.config import Build, Config
from knnwave.golden.configuration.parts import STAGES
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.windows import Array

if TYPE_CHECKING:
    from knnwave.golden.model.tuning.tuner import Tuner

Bits = int | list["Bits"] | dict[str, "Bits"]
"""The width of a word, or of each word of an array or a struct."""
Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Samples:
    """A frame between two stages, with the fields that a sample has in the hardware."""

    pixel: Array
    missing: Array | None = None
    """For each pixel, not each sample."""
    flag: Array | None = None
    extreme: Array | None = None
    peers: Array | None = None
    factor: Array | None = None
    """What each sample's σ is multiplied by, as a logarithm. None is 0 everywhere."""


Taps = dict[str, Samples]


@dataclass(frozen=True)
class Passage:
    """One frame's way through the core."""

    given: Settings
    tuner: "Tuner"
    intact: bool = True
    """Nothing may be learnt or remembered from a frame that is not."""
    taps: Taps = field(default_factory=dict)

    def tap(self, name: str, samples: Samples) -> Samples:
        """Show `samples` to the tuner and the scoreboard."""
        self.taps[name] = samples
        return samples


class Probe(NamedTuple):
    """What the scoreboard compares: one field of the samples at a tap."""

    tap: str
    field: str
    summary: str


@dataclass(frozen=True)
class Entry:
    """A register that holds one setting, or one measurement."""

    name: str
    summary: str
    path: Path = ()
    """Where it lies among the settings or measurements, if not under its name."""
    address: int | None = None
    """For one that was released before stages had pages. The rest follow on in the stage's own."""
    on_pins: bool = True
    """False for one that is newer than its stage, as older designs would leave a pin undriven."""
    field: tuple[str, int] = ("value", 0)
    """The name and the lowest bit of its one field."""


class Stage:
    """The model of a stage, and its description. A core makes one from reset, and keeps it."""

    probes: ClassVar[Mapping[str, Probe]] = {}
    switches: ClassVar[Mapping[str, str]] = {}
    """Its bits of the `control` register, with their meanings."""

    def __init__(self, build: Build) -> None:
        self.build = build

    @property
    def reach(self) -> int:
        """How many lines below a pixel can bear on it."""
        return 0

    @property
    def summary(self) -> str:
        """How this build does it, for the datasheet."""
        return ""

    def settings(self) -> dict[str, Bits]:
        return {}

    def defaults(self, config: Config) -> dict[str, int]:
        """Values for those `settings` that are no field of `Settings`; else they are 0."""
        return {}

    def registers(self, settings: Settings) -> Sequence[Entry]:
        """For its `settings`, in a core that resets to these."""
        return []

    def measures(self) -> dict[str, Bits]:
        """What the tuner finds for it, in each channel."""
        return {}

    def measured_registers(self, channel: int) -> Sequence[Entry]:
        """For those. An address is the offset within the channel's registers."""
        return []

    def process(self, samples: Samples, frame: Passage) -> Samples:
        raise NotImplementedError


def stage_of(name: str, build: Build) -> Stage:
    stage: Stage = STAGES[name].load("knnwave.golden.model").Stage(build)
    return stage


def stages_of(build: Build) -> dict[str, Stage]:
    """The build's stages, in the order that a pixel meets them."""
    return {name: stage_of(name, build) for name in build.stages}


def probes_of(build: Build) -> dict[str, Probe]:
    return {name: x for stage in stages_of(build).values() for name, x in stage.probes.items()}
