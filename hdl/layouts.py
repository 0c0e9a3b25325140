"""The structures that cross between blocks."""

from collections.abc import Callable, Sequence
from dataclasses import asdict

from amaranth.hdl import C, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib.data import ArrayLayout, Const, StructLayout, View

from knnwave.golden.configuration.config import DELTA_FRACTION_BITS, NEVER_VOUCHED, Build
from knnwave.golden.configuration.parts import STAGES
from knnwave.golden.configuration.settings import UNIT_NOISE, Settings, noise_bits
from knnwave.golden.model.stage import Bits, Stage, stage_of
from knnwave.golden.model.tuning.tuner import Measurement

SIZE_BITS = 16
"""Of the width and the height, whatever the build, so that too large a size is seen as such."""

VOUCHERS = range(NEVER_VOUCHED + 1)

ERRORS = StructLayout(
    dict.fromkeys(["eol_early", "eol_late", "sof_early", "sof_late", "bad_size"], 1)
)

MEMORY_ERRORS = ["memory_late", "memory_fault"]

RETUNE = StructLayout({"pending": 1, "line": 9})
"""A change of σ within a frame; see `tuning.retune`. Line numbers wrap, which is safe while
shrinkage is under 500 lines behind the meter."""
ALARM = StructLayout({"pending": 1, "line": 4})
"""The same for a detector's vouchers, where the line is never far off; see `tuning.alarm`."""


def beat_samples(build: Build) -> ArrayLayout:
    """A beat's samples: the leftmost pixel's channels first."""
    return ArrayLayout(build.bits, build.pixels_per_clock * build.channels)


def input_layout(build: Build) -> StructLayout:
    """A beat in. RGB samples are in R, G, B order; only the `mask` detector reads `missing`."""
    return StructLayout(dict(output_layout(build).members) | {"missing": build.pixels_per_clock})


def output_layout(build: Build) -> StructLayout:
    """A beat out: `sof` marks the first of a frame, and `eol` the last of a line."""
    return StructLayout({"samples": beat_samples(build), "sof": 1, "eol": 1})


def noise_table_layout(build: Build) -> ArrayLayout:
    return ArrayLayout(ArrayLayout(noise_bits(build), build.noise_levels), build.channels)


def _shape(bits: Bits, kept: bool) -> ShapeLike:
    if isinstance(bits, dict):
        return StructLayout({name: _shape(x, kept) for name, x in bits.items()})
    if isinstance(bits, list):
        return ArrayLayout(_shape(bits[0], kept) if bits else 0, len(bits))
    return bits * kept


def _of_stages(build: Build, declared: Callable[[Stage], dict[str, Bits]]) -> dict[str, ShapeLike]:
    """A stage that the build leaves out keeps its fields, with no bits."""
    return {
        field: _shape(bits, name in build.stages)
        for name in STAGES
        for field, bits in declared(stage_of(name, build)).items()
    }


def settings_layout(build: Build) -> StructLayout:
    """The fields of `Settings`: the frame's, and then each stage's."""
    frame = {"width": SIZE_BITS, "height": SIZE_BITS, "low": build.bits, "high": build.bits}
    return StructLayout(
        frame
        | {"chroma_high": build.bits * (build.layout == "yuv422")}
        | _of_stages(build, lambda stage: stage.settings() | dict.fromkeys(stage.switches, 1))
    )


def given_noise(m: Module, build: Build, settings: View) -> list[list[Value]]:
    """`Settings.noise_table`, as logic. It is right a clock after the settings are."""
    if build.noise_profile:
        return [[C(UNIT_NOISE, noise_bits(build))] * build.noise_levels] * build.channels
    if not build.joint_colour:
        return [list(settings.noise)] * build.channels

    def or_else(sigma: Value, other: Value) -> Value:
        is_given = Signal(name="is_given", reset_less=True)
        m.d.sync += is_given.eq(sigma.any())
        return Mux(is_given, sigma, other)

    luma = [*settings.noise, or_else(settings.coarse_noise, settings.noise[-1])]
    return [luma, *(list(map(or_else, row, luma)) for row in settings.chroma_noise)]


def channel_settings(build: Build) -> dict[str, ArrayLayout]:
    """For a block that takes the settings as they stand for each channel, measurements applied."""
    return {"by_channel": ArrayLayout(settings_layout(build), build.channels)}


def shrinkage_settings(build: Build) -> dict[str, ShapeLike]:
    """Those, with σ times the strength, and any change to it within the frame."""
    return channel_settings(build) | {"noise": noise_table_layout(build), "retune": RETUNE}


def settings_const(build: Build, settings: Settings) -> Const:
    fields = asdict(settings) | {"k_fraction": settings.k_fraction % 2**DELTA_FRACTION_BITS}
    return settings_layout(build).const(fields.pop("others") | fields)


def measurement_layout(build: Build) -> StructLayout:
    """What has been measured of a channel. Each figure reads 0 until a frame has given it."""
    return StructLayout(_of_stages(build, lambda stage: stage.measures()))


def memory_errors(build: Build) -> list[str]:
    """A stream has no way to report a fault."""
    return MEMORY_ERRORS[: build.temporal * (1 + (build.frame_memory == "axi"))]


def error_layout(build: Build) -> StructLayout:
    """The framer's `ERRORS`, and then the frame memory's."""
    return StructLayout(dict(ERRORS.members) | dict.fromkeys(memory_errors(build), 1))


def status_layout(build: Build) -> StructLayout:
    return StructLayout(
        {
            "busy": 1,
            "stalled": 1,
            "frames": 32,
            "impulses": range(build.max_width * build.max_height * build.channels + 1),
            "measured": ArrayLayout(measurement_layout(build), build.channels),
        }
        | ({"memory_active": 1} if build.temporal and build.frame_memory == "axi" else {})
    )


def status_const(
    build: Build, frames: int, impulses: int, measurements: Sequence[Measurement]
) -> Const:
    """The status of an idle core."""
    names = measurement_layout(build).members
    known = [asdict(own) | {"noise_known": own.noise_known} for own in measurements]
    measured = [{name: own[name] for name in names if own[name]} for own in known]
    return status_layout(build).const(
        {"frames": frames, "impulses": impulses, "measured": measured}
    )


def flagged_sample(build: Build) -> StructLayout:
    """A sample after detection. `extreme` ones are black or white."""
    return StructLayout({"pixel": build.bits, "flag": 1, "extreme": 1})
