"""The one configuration that drives the model, the hardware and the reports."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from knnwave.golden.configuration import editions
from knnwave.golden.configuration.families import FAMILIES
from knnwave.golden.configuration.fields import canonicalise, domains, option
from knnwave.golden.configuration.meter_weights import MeterWeights
from knnwave.golden.configuration.parts import DETECTORS, ESTIMATORS, STAGES, TRANSFORMS
from knnwave.support.errors import InputError, unknown_name

MIN_SIZE = 8
"""The hardware's least width and height. The model takes any size."""

STEP_FRACTION_BITS = 3
DELTA_FRACTION_BITS = 4
NEVER_VOUCHED = 9
"""More vouchers than a pixel has neighbours."""
ADDRESS_BITS, PAGE_BITS = 32, 12
"""Of the frame memory. Its buffer starts on a 4 KB page, which no AXI burst may cross."""


@dataclass(frozen=True, kw_only=True)
class Build:
    """What is fixed when the hardware is generated."""

    bits: int = option(8, int, "Bits in a sample.", limits=(8, 16))
    layout: str = option(
        "grey",
        str,
        "What a pixel holds: grey, colour, or one colour of a Bayer mosaic.",
        ["grey", "rgb", "bayer", "yuv422"],
    )
    max_width: int = option(1920, int, "The widest frame.", limits=(MIN_SIZE, 16384))
    max_height: int = option(4096, int, "The tallest frame.", limits=(MIN_SIZE, 65535))
    detector: str = option("min-max", str, "How impulses are found.", DETECTORS)
    estimator: str = option("knn", str, "How an impulse's new value is made.", ESTIMATORS)
    window: int = option(3, int, "The side of the square from which that value is made.", [3, 5])
    anchor: str = option(
        "cross-mean",
        str,
        "The first guess, whose nearest neighbours in value are averaged.",
        ["cross-mean", "cross-median", "mean", "median", "centre", "sensor"],
    )
    min_clean: int = option(
        1,
        int,
        "With fewer clean neighbours, a pixel is filled from its left and above.",
        limits=(1, 8),
    )
    refills: int = option(
        0, int, "Second looks at each replaced pixel, along edges.", limits=(0, 2)
    )
    schedule: str = option(
        "unrolled",
        str,
        "A whole sample each clock, or one bit (smaller and slower).",
        ["unrolled", "bit-serial"],
    )
    transform: str = option("haar", str, "The transform in which noise is shrunk.", TRANSFORMS)
    levels: int = option(
        2, int, "Scales of the transform; more reach coarser noise.", limits=(1, 4)
    )
    rule: str | None = option(
        None,
        str,
        "How shrinkage tells noise from detail.",
        ["hard", "soft", "staircase", "context"],
    )
    steps: tuple[float, ...] | None = option(
        None,
        float,
        "The rule's thresholds in σ, to the nearest eighth.",
        limits=(0.125, 8),
        many=True,
    )
    noise_profile: bool = option(False, bool, "Let σ follow the brightness, as a sensor's does.")
    temporal: bool = option(False, bool, "Average over frames too, with a frame in memory.")
    frame_memory: str = option(
        "axi", str, "That memory's port: an AXI4 master, or two streams.", ["axi", "streams"]
    )
    self_tuning: bool = option(True, bool, "Let the core measure noise and impulses by itself.")
    weights: MeterWeights | None = option(  # noqa: RUF009 (it is as immutable as any text)
        None, MeterWeights, "The noise meter's weights: a file from knnwave train."
    )
    control: str = option("axi-lite", str, "How settings reach the core.", ["axi-lite", "pins"])
    abort_pin: bool = option(False, bool, "With pins, add an input that aborts the frame.")
    interface: str = option("axi", str, "AXI4-Stream, or sync signals.", ["axi", "video"])
    pixels_per_clock: int = option(1, int, "Pixels that the core takes each clock.", [1, 2, 4, 8])
    clock_mhz: float | None = option(
        None, float, "The clock rate for which registers are placed.", limits=(1, 1000)
    )
    family: str | None = option(None, str, "Whose logic and memories to plan for.", FAMILIES)
    rounding: str = option(
        "unbiased", str, "Rounding down adds up to 0.3 of a level.", ["unbiased", "down"]
    )
    prefer_context: bool = option(True, bool, "Let the rule be `context` where none is given.")
    hot_by_rank: bool = option(False, bool, "Have `hot` go by its neighbours' ranks alone.")
    count_mirror_images: bool = option(
        False, bool, "At the frame's edge, count a like neighbour's mirror image too."
    )
    edition: int = editions.Found(editions.EDITION)

    def __post_init__(self) -> None:
        canonicalise(self)
        self._spell_out_edition()
        part = TRANSFORMS[self.transform]
        if self.levels not in part.levels:
            nearest = min(part.levels, key=lambda levels: abs(levels - self.levels))
            raise InputError(f"{self.transform} has no levels = {self.levels}; use {nearest}")
        if self.threshold_rule not in part.steps:
            raise unknown_name(f"rule for {self.transform}", self.rule, part.steps)
        if self.pixels_per_clock > 1 and self.interval > 1:
            raise InputError(
                "a bit-serial core takes one pixel at a time; use --schedule unrolled, or leave"
                " out --pixels-per-clock"
            )
        if self.rule == "context" and self.steps is not None:
            raise InputError("the context rule has no steps; use --strength, or another --rule")
        counts = (1, 2, 4, 8) if self.threshold_rule == "staircase" else (1,)
        if self.steps is not None and len(self.steps) not in counts:
            raise InputError(
                f"steps has {len(self.steps)} values, and the {self.threshold_rule} rule takes "
                + " or ".join(map(str, counts))
            )

    def _spell_out_edition(self) -> None:
        """A plain number asks for that edition's values. Then `edition` tells whose they are."""
        if not isinstance(self.edition, editions.Found):
            asked = spelt_out({"edition": self.edition})
            vars(self).update({name: x for name, x in asked.items() if name in vars(self)})
        vars(self)["edition"] = editions.edition_of(vars(self), _DEFAULTS)

    @property
    def stages(self) -> list[str]:
        """The names of its stages, in the order that a pixel meets them."""
        return [name for name, x in STAGES.items() if not x.asked_by or getattr(self, x.asked_by)]

    @property
    def profile_by_blocks(self) -> bool:
        """Whether shrinkage reads the profile at its own blocks' means, and needs no factor."""
        plain_haar = self.transform == "haar" and self.threshold_rule in ("staircase", "hard")
        return self.noise_profile and plain_haar and self.channels == 1

    @property
    def threshold_rule(self) -> str:
        """`rule`, or the one that suits the transform best. Giving `steps` rules out `context`."""
        offered = list(TRANSFORMS[self.transform].steps)
        if not self.prefer_context or self.steps is not None:
            offered = [rule for rule in offered if rule != "context"]
        return self.rule or offered[-1]

    @property
    def step_eighths(self) -> tuple[int, ...]:
        """The thresholds in eighths of σ, smallest first."""
        steps = self.steps or TRANSFORMS[self.transform].steps[self.threshold_rule]
        return tuple(sorted(round(step * 2**STEP_FRACTION_BITS) for step in steps))

    @property
    def channels(self) -> int:
        """Samples in a pixel."""
        return {"rgb": 3, "yuv422": 2}.get(self.layout, 1)

    lanes = channels  # as release 0.1 spelt it

    @property
    def channel_suffixes(self) -> list[str]:
        """What tells the channels' registers apart."""
        return {"rgb": ["_r", "_g", "_b"], "yuv422": ["_y", "_c"]}.get(self.layout, [""])

    def beats(self, pixels: int) -> int:
        """How many beats carry a line of `pixels`."""
        return -(-pixels // self.pixels_per_clock)

    @property
    def stride(self) -> int:
        """The distance between neighbours of one colour."""
        return 2 if self.layout == "bayer" else 1

    @property
    def column_strides(self) -> tuple[int, ...]:
        """The same along a row, for each channel; in 4:2:2, Cb and Cr take turns."""
        return (1, 2) if self.layout == "yuv422" else (self.stride,) * self.channels

    def spacing(self, channel: int) -> tuple[int, int]:
        """Rows and columns between a channel's neighbours of one colour."""
        return self.stride, self.column_strides[channel]

    @property
    def noise_levels(self) -> int:
        """Scales with a σ of their own: chroma has one more than the transform."""
        return self.levels + self.joint_colour

    @property
    def channels_help(self) -> bool:
        """Whether a pixel's clean channels help to fill its spoilt ones."""
        return self.joint_colour and self.layout == "rgb"

    @property
    def joint_colour(self) -> bool:
        """Whether a pixel's channels are filtered together."""
        return self.channels > 1 and self.threshold_rule == "context"

    @property
    def doubts_flags(self) -> bool:
        """Whether a flagged pixel that is not stuck is its own x^c. In a mosaic it may be a glint,
        which the neighbours nearest to it in value spoil least."""
        return self.anchor == "sensor" and self.layout == "bayer" and self.detector != "mask"

    @property
    def interval(self) -> int:
        """Clocks from one beat to the next."""
        return self.bits if self.schedule == "bit-serial" else 1

    @property
    def full_scale(self) -> int:
        return (1 << self.bits) - 1


@dataclass(frozen=True, kw_only=True)
class Run:
    """What may change from frame to frame. None means "measure it, or choose it"."""

    sigma: tuple[float, ...] | None = option(
        None,
        float,
        "σ of the noise, in the image's units: one figure, or one a level, finest first; or, for"
        " colour, luma's and then chroma's, each with one more level.",
        many=True,
    )
    profile: tuple[float, ...] | None = option(
        None,
        float,
        "BLACK,READ,GAIN of a noise profile: σ² = READ² + GAIN · (value - BLACK).",
        limits=(0, 65535),
        many=True,
    )
    strength: float = option(
        1.0,
        float,
        "Scales the noise that shrinkage removes; 0 switches it off.",
        limits=(0, 3.9375),
    )
    temporal_strength: float = option(
        1.0, float, "Bounds the average over frames; 0 switches it off.", limits=(0, 1)
    )
    delta: float = option(
        0.75,
        float,
        "The share of clean neighbours that are averaged, to the nearest sixteenth.",
        limits=(0.0625, 1),
    )
    range: str | None = option(
        None,
        str,
        "Black and white: the ends of the scale, or 16 and 235 as in most video.",
        ["full", "limited"],
    )
    white: int | None = option(None, int, "The value at which samples saturate.", limits=(1, 65535))
    margin: int | None = option(
        None, int, "How near to black or white salt and pepper lie.", limits=(0, 32767)
    )
    thresholds: tuple[int, ...] | None = option(
        None, int, "The detector's thresholds.", limits=(0, 65535), many=True
    )
    vouchers: int | None = option(
        None,
        int,
        "A black or white pixel with this many like neighbours is kept; 9 keeps none.",
        limits=(0, NEVER_VOUCHED),
    )
    bypass_impulses: bool = option(False, bool, "Switch impulse removal off.")
    bypass_shrinkage: bool = option(False, bool, "Switch shrinkage off.")
    memory_base: int | None = option(
        None,
        int,
        "The frame memory's address. Without it, the memory is off until software sets one.",
        limits=(0, 2**ADDRESS_BITS - 1),
    )
    memory_wait: bool = option(
        True, bool, "Make the source wait for a slow frame memory; a camera cannot."
    )
    follow_tags: bool = option(True, bool, "Take a video's range and interlacing from its tags.")
    scale_by_page: bool = option(
        False, bool, "Take white from each page's brightest sample, outlier or not."
    )

    def __post_init__(self) -> None:
        canonicalise(self)
        if spare := (self.memory_base or 0) % 2**PAGE_BITS:
            base = self.memory_base or 0
            raise InputError(
                f"memory_base = {base:#x} is not a multiple of 4096; use {base - spare:#x}"
            )


FIELDS = domains(Build) | domains(Run) | {"edition": editions.OPTION}
_DEFAULTS = {entry.name: entry.default for entry in (*fields(Build), *fields(Run))}


def spelt_out(changes: Mapping[str, Any]) -> dict[str, Any]:
    """`changes`, with any `edition` as the fields that it stands for. Those given stay."""
    given = dict(changes)
    if "edition" not in given:
        return given
    edition = editions.OPTION.parse("edition", given.pop("edition"))
    return editions.values_of(edition, _DEFAULTS) | given


_PRESETS: dict[str, dict[str, Any]] = {
    "video": {},
    "paper": {"schedule": "bit-serial", "transform": "coif2", "max_width": 512},
    "tiny": {"schedule": "bit-serial", "max_width": 512, "rule": "hard", "self_tuning": False},
    "quality": {"refills": 1, "transform": "dct"},
    "camera": {
        "detector": "defect",
        "noise_profile": True,
        "anchor": "sensor",
        "delta": 0.5,
        "rule": "staircase",
        "steps": (2.5, 4),
    },
}
PRESETS = tuple(_PRESETS)
DEFAULT_PRESET = "video"


@dataclass(frozen=True)
class Config:
    """A validated configuration. Make one with `Config.preset`, and vary it with `changed`."""

    build: Build = field(default_factory=Build)
    run: Run = field(default_factory=Run)

    def __post_init__(self) -> None:
        build, run = self.build, self.run
        in_colour = 2 * (build.levels + 1)
        if run.sigma is not None and len(run.sigma) not in (1, build.levels, in_colour):
            raise InputError(
                f"sigma has {len(run.sigma)} values; give one, or one for each of the"
                f" {build.levels} levels, or the {in_colour} that knnwave noise prints for colour"
            )
        if run.temporal_strength != 1 and not build.temporal:
            raise InputError("temporal_strength bounds the average over frames; add --temporal")
        if run.profile is not None and not build.noise_profile:
            raise InputError("a profile needs a core that follows one; add --preset camera")
        if run.profile is not None and (len(run.profile) != 3 or run.sigma is not None):
            raise InputError("profile takes BLACK,READ,GAIN, such as 256,12,4, and no sigma")
        if build.noise_profile and len(set(run.sigma or ())) > 1:
            raise InputError("a noise profile has one σ for all levels; give sigma one value")
        wanted = len(DETECTORS[build.detector].thresholds)
        if run.thresholds is not None and len(run.thresholds) != wanted:
            raise InputError(
                f"thresholds has {len(run.thresholds)} values, and the {build.detector} detector"
                f" takes {wanted}"
            )

    @classmethod
    def preset(cls, name: str = DEFAULT_PRESET, /, **changes: Any) -> "Config":
        if name not in PRESETS:
            raise unknown_name("preset", name, PRESETS)
        own = _PRESETS[name]
        # A preset's rule and steps give way to a transform or rule that they do not suit.
        transform = FIELDS["transform"].parse("transform", changes.get("transform", "haar"))
        if "rule" in own and own["rule"] not in TRANSFORMS[transform].steps:
            own = own | {"rule": None, "steps": None}
        if changes.get("rule") in ("context", "hard", "soft"):
            own = own | {"steps": None}
        return cls().changed(**(own | changes))

    def changed(self, **changes: Any) -> "Config":
        """A copy with some fields of `build` or `run` replaced."""
        for name in changes:
            if name not in FIELDS:
                raise unknown_name("setting", name, FIELDS)
        changes = spelt_out(changes)
        built = {name: changes.pop(name) for name in domains(Build) if name in changes}
        return Config(replace(self.build, **built), replace(self.run, **changes))

    def as_dict(self) -> dict[str, Any]:
        """Every field by name, as `changed` takes them."""
        return asdict(self.build) | asdict(self.run)
