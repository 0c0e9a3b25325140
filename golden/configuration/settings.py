"""The run-time settings as the hardware holds them: whole numbers of a stated width."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from knnwave.golden.configuration.config import (
    DELTA_FRACTION_BITS,
    STEP_FRACTION_BITS,
    Build,
    Config,
)
from knnwave.golden.configuration.parts import DETECTORS, STAGES
from knnwave.golden.configuration.profile import NO_PROFILE, Profile
from knnwave.support.errors import InputError

NOISE_FRACTION_BITS = 4
UNIT_NOISE = 1 << NOISE_FRACTION_BITS
"""The frame's σ under a noise profile, where each pixel's factor is its whole σ."""
DEFAULT_VOUCHERS = 5
STRENGTH_BITS, STRENGTH_FRACTION_BITS = 6, 4
UNIT_STRENGTH = 1 << STRENGTH_FRACTION_BITS
_LIMITED_RANGE = (16, 235, 240)
"""At 8 bits, as in ITU-R BT.601 and BT.709."""

NoiseTable = tuple[tuple[int, ...], ...]
"""Shrinkage's σ in sixteenths, by channel and level; in joint colour, by luma and chromas."""


def noise_bits(build: Build) -> int:
    """The width of a noise figure, which reaches half of full scale."""
    return build.bits - 1 + NOISE_FRACTION_BITS


def threshold_sigma_eighths(build: Build) -> tuple[int, ...]:
    """For each detector threshold, the eighths of σ that are added to it."""
    return tuple(round(gain * 2**STEP_FRACTION_BITS) for gain in DETECTORS[build.detector].sigmas)


def strengthened(build: Build, noise: NoiseTable, strength: int) -> NoiseTable:
    ceiling = (1 << noise_bits(build)) - 1
    return tuple(
        tuple(min(sigma * strength >> STRENGTH_FRACTION_BITS, ceiling) for sigma in row)
        for row in noise
    )


def _ends(config: Config) -> tuple[int, int, int]:
    """Black, white, and the top of Cb and Cr."""
    build, run = config.build, config.run
    if run.range != "limited":
        white = run.white or build.full_scale
        return 0, white, white
    black, white, chroma_white = (level << build.bits - 8 for level in _LIMITED_RANGE)
    if run.white is not None and run.white <= black:
        raise InputError(f"white = {run.white} is not above the limited range's black of {black}")
    return black, run.white or white, run.white or chroma_white


@dataclass(frozen=True, kw_only=True)
class Settings:
    width: int
    height: int
    noise: tuple[int, ...]
    """σ for each level, finest first, in sixteenths."""
    k_fraction: int
    """δ in sixteenths."""
    low: int
    """Samples up to this one are black."""
    high: int
    """Samples from this one up are white."""
    thresholds: tuple[int, ...]
    vouchers: int
    bypass_impulses: bool
    bypass_shrinkage: bool
    auto_noise: bool
    """Once a frame has given a noise measurement, it stands in for `noise`."""
    auto_vouchers: bool
    chroma_high: int = 0
    """`high` for Cb and Cr, in 4:2:2."""
    strength: int = UNIT_STRENGTH
    """Scales shrinkage's σ, in sixteenths. Without self-tuning, `noise` is scaled instead."""
    coarse_noise: int = 0
    """In joint colour, `noise` is luma's, and this its extra level. 0 means as the level before."""
    chroma_noise: NoiseTable = ()
    """In joint colour, each chroma's σ at each level. 0, or none, means as luma's."""
    profile: Profile = NO_PROFILE
    """Stands in for `noise`, in a build that has a noise profile."""

    others: Mapping[str, int] = field(default_factory=dict, hash=False)
    """Those that only their stage knows of."""

    def noise_table(self, build: Build) -> NoiseTable:
        if build.noise_profile:
            return ((UNIT_NOISE,) * build.noise_levels,) * build.channels
        if not build.joint_colour:
            return (self.noise,) * build.channels
        luma = (*self.noise, self.coarse_noise or self.noise[-1])
        chromas = self.chroma_noise or (luma,) * (build.channels - 1)
        return luma, *(tuple(a or b for a, b in zip(row, luma, strict=True)) for row in chromas)

    def at_strength(self, build: Build, strength: float) -> "Settings":
        """A build without self-tuning has no multiplier, so there σ itself is scaled."""
        sixteenths = round(strength * UNIT_STRENGTH)
        if build.self_tuning:
            return replace(self, strength=sixteenths)
        if build.noise_profile:
            return replace(self, profile=self.profile.scaled(sixteenths / UNIT_STRENGTH))
        rows = (self.noise, (self.coarse_noise,), *self.chroma_noise)
        noise, (coarse,), *chromas = strengthened(build, rows, sixteenths)
        return replace(self, noise=noise, coarse_noise=coarse, chroma_noise=tuple(chromas))

    def of_channel(self, build: Build, channel: int) -> "Settings":
        is_chroma = build.layout == "yuv422" and channel == 1
        return replace(self, high=self.chroma_high) if is_chroma else self

    @classmethod
    def from_config(cls, config: Config, width: int, height: int) -> "Settings":
        build, run = config.build, config.run
        black, white, chroma_white = _ends(config)
        # Samples shifted up to fill a wider word stop just short of white, but black stays 0.
        margin = white >> 8 if run.margin is None else run.margin
        detector = DETECTORS[build.detector]
        sigmas = run.sigma or (0.0,)
        figures = run.profile or (0, sigmas[0], 0)
        thresholds = run.thresholds or tuple(
            max(detector.least, round(threshold * white / 255)) for threshold in detector.thresholds
        )
        for name, value, limit in [
            ("white", white, build.full_scale),
            ("margin", margin, (white - black - 1) // 2),
            ("sigma", max(sigmas), build.full_scale // 2),
            ("profile's black", figures[0], build.full_scale),
            ("thresholds", max(thresholds, default=0), build.full_scale),
        ]:
            if value > limit:
                raise InputError(
                    f"{name} = {value:g} is too large for samples that reach {white};"
                    f" the nearest valid value is {limit}"
                )
        noise = tuple(round(sigma * 2**NOISE_FRACTION_BITS) for sigma in sigmas)
        stages = [STAGES[name].load("knnwave.golden.model").Stage(build) for name in build.stages]
        coarse, *chroma = noise[build.levels :] * build.joint_colour or (0,)
        return cls(
            width=width,
            height=height,
            noise=(noise * build.levels)[: build.levels],
            coarse_noise=coarse,
            chroma_noise=(tuple(chroma),) * (build.channels - 1) if chroma else (),
            k_fraction=round(run.delta * 2**DELTA_FRACTION_BITS),
            low=black + (run.margin or 0),
            high=white - margin,
            thresholds=thresholds,
            vouchers=DEFAULT_VOUCHERS if run.vouchers is None else run.vouchers,
            bypass_impulses=run.bypass_impulses,
            bypass_shrinkage=run.bypass_shrinkage,
            auto_noise=run.sigma is None and run.profile is None and build.self_tuning,
            auto_vouchers=run.vouchers is None and build.self_tuning,
            profile=Profile.of(*figures) if build.noise_profile else NO_PROFILE,
            chroma_high=(chroma_white - margin) * (build.layout == "yuv422"),
            others={name: x for stage in stages for name, x in stage.defaults(config).items()},
        ).at_strength(build, run.strength)
