"""The one register description. The hardware, the C header and the tables are made from it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from knnwave.golden.configuration.config import Build, Config
from knnwave.golden.configuration.settings import UNIT_STRENGTH, Settings
from knnwave.hdl.layouts import ERRORS, settings_const, settings_layout, status_layout
from knnwave.support.version import VERSION

if TYPE_CHECKING:
    from knnwave.golden.model.tuning.tuner import Measurement

ADDRESS_BITS = 8
DEFAULT_HEIGHT = 1080

_CHANNEL_SUFFIXES = {"rgb": ["_r", "_g", "_b"], "yuv422": ["_y", "_c"]}
_JOINT_NAMES = {"rgb": ["luma", "u", "v"], "yuv422": ["luma", "chroma"]}

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Field:
    """Some bits of a register. A "w1c" bit is set by the core, and cleared by writing 1 to it."""

    name: str
    offset: int
    width: int
    access: Literal["rw", "ro", "w1c"]
    reset: int
    summary: str
    path: Path = ()
    """What it is wired to, starting from the core; a read-only field without one is a constant."""
    flipped: int = 0
    """The bits in which what it is wired to differs from it."""

    @property
    def mask(self) -> int:
        return (1 << self.width) - 1 << self.offset


@dataclass(frozen=True)
class Register:
    name: str
    address: int
    fields: tuple[Field, ...]

    @property
    def reset(self) -> int:
        return sum(field.reset << field.offset for field in self.fields)

    def pin_name(self, field: Field) -> str:
        """A name for the field that no other register's shares."""
        return self.name if field.name == "value" else f"{self.name}_{field.name}"


def follow(root: Any, path: Path) -> Any:
    for step in path:
        root = root[step] if isinstance(step, int) else getattr(root, step)
    return root


_ERROR_SUMMARIES = {
    "eol_early": "A line ended early, and was padded.",
    "eol_late": "A line ran long, and was cut.",
    "sof_early": "A frame started before the last had ended, which was cut short.",
    "sof_late": "Pixels came outside any frame, and were dropped.",
    "bad_size": "The width or height was impossible, and the frame was dropped.",
}


def default_settings(config: Config) -> Settings:
    """The settings after reset: the configuration's, for the widest frame."""
    build = config.build
    return Settings.from_config(config, build.max_width, min(DEFAULT_HEIGHT, build.max_height))


def _width(layout: Any, path: Path) -> int:
    for step in path:
        field = layout[step]
        layout = field.shape
    return int(field.width)


def _status(
    build: Build, summary: str, *path: str | int, name: str = "value", at: int = 0
) -> Field:
    return Field(name, at, _width(status_layout(build), path), "ro", 0, summary, ("status", *path))


def _common_registers(build: Build) -> Iterator[Register]:
    yield Register(
        "status",
        0x04,
        (
            _status(build, "A frame is in the core.", "busy", name="busy"),
            _status(
                build,
                "The noise has been measured.",
                "measured",
                0,
                "noise_known",
                name="noise_known",
                at=1,
            ),
            _status(build, "The source has stopped in mid-frame.", "stalled", name="stalled", at=2),
        ),
    )
    errors = list(enumerate(ERRORS.members))
    yield Register(
        "error",
        0x08,
        tuple(Field(e, n, 1, "w1c", 0, _ERROR_SUMMARIES[e], ("errors", e)) for n, e in errors),
    )
    yield Register(
        "irq_enable",
        0x0C,
        tuple(Field(e, n, 1, "rw", 0, "This error raises `irq`.") for n, e in errors),
    )
    release = zip(("major", "minor", "patch"), (16, 8, 0), VERSION.split("."), strict=True)
    yield Register(
        "version",
        0x10,
        tuple(Field(n, at, 8, "ro", int(x), f"The release's {n} number.") for n, at, x in release),
    )
    yield Register("frame_count", 0x14, (_status(build, "Frames finished since reset.", "frames"),))
    yield Register(
        "impulse_count", 0x18, (_status(build, "Impulses in the last frame.", "impulses"),)
    )
    yield Register(
        "build",
        0x1C,
        (
            Field("max_width", 0, 16, "ro", build.max_width, "The widest frame."),
            Field("bits", 16, 5, "ro", build.bits, "Bits in a sample."),
        ),
    )


def _profile_fields(build: Build) -> list[tuple[str, str]]:
    return [
        ("black", "The level from which the noise grows."),
        ("read", "96 + 16 log2 of sigma up to that level; 0 is none."),
        ("gain", "224 + 8 log2 of the variance that each further level adds; 0 is none."),
    ] * build.noise_profile


def _setting_registers(config: Config) -> Iterator[Register]:
    build, defaults = config.build, default_settings(config)
    resets = settings_const(build, defaults)

    def setting(summary: str, *path: str | int, name: str = "value", at: int = 0) -> Field:
        width = _width(settings_layout(build), path)
        return Field(name, at, width, "rw", follow(resets, path), summary, ("settings", *path))

    switches = {
        "bypass_impulses": "Switch impulse removal off.",
        "bypass_shrinkage": "Switch shrinkage off.",
        "auto_noise": "Use the measured noise, once there is one.",
        "auto_vouchers": "Use the measured vouchers, once a frame has passed.",
    }
    hold = "New frames keep the last frame's settings, so that several can change together."
    abort = "While set, the frame in the core is cut short, and new ones are dropped."
    # An instantiation from before there was such a pin would leave it undriven.
    aborts = build.control == "axi-lite" or build.abort_pin
    yield Register(
        "control",
        0x00,
        (
            *(setting(text, n, name=n, at=at) for at, (n, text) in enumerate(switches.items())),
            Field("hold", 4, 1, "rw", 0, hold, ("hold",)),
            *[Field("abort", 5, 1, "rw", 0, abort, ("abort",))] * aborts,
        ),
    )
    for address, name, summary in [
        (0x20, "width", "Pixels in a line."),
        (0x24, "height", "Lines in a frame."),
        (0x28, "k_fraction", "K is this many sixteenths of the clean neighbours; 0 means all."),
        (0x2C, "vouchers", "How many like neighbours clear a black or white pixel."),
        (0x30, "low", "Samples up to this one are black."),
        (0x34, "high", "Samples from this one up are white."),
    ]:
        yield Register(name, address, (setting(summary, name),))
    if build.layout == "yuv422":
        yield Register("chroma_high", 0x38, (setting("The same for Cb and Cr.", "chroma_high"),))
    for n, (name, summary) in enumerate(_profile_fields(build)):
        yield Register(f"profile_{name}", 0x40 + 4 * n, (setting(summary, "profile", name),))
    for n in range(0 if build.noise_profile else build.levels):
        summary = f"Noise sigma at level {n + 1}, in sixteenths."
        yield Register(f"noise_{n + 1}", 0x40 + 4 * n, (setting(summary, "noise", n),))
    for n in range(len(defaults.thresholds)):
        summary = f"Threshold {n + 1} of the detector."
        yield Register(f"threshold_{n + 1}", 0x50 + 4 * n, (setting(summary, "thresholds", n),))
    # An instantiation from before there were such pins would leave them undriven.
    if build.self_tuning and (build.control == "axi-lite" or defaults.strength != UNIT_STRENGTH):
        field = setting("Scales the noise that shrinkage removes, in sixteenths.", "strength")
        plain = replace(field, reset=defaults.strength, flipped=UNIT_STRENGTH)
        yield Register("strength", 0x3C, (plain,))
    if build.joint_colour and build.control == "axi-lite":
        summary = "Luma's sigma at the extra, coarse level; 0 means as at the level before."
        yield Register("coarse_noise", 0x60, (setting(summary, "coarse_noise"),))
        for chroma, name in enumerate(_JOINT_NAMES[build.layout][1:]):
            for n in range(build.noise_levels):
                summary = f"That chroma's sigma at level {n + 1}; 0 means as luma's."
                field = setting(summary, "chroma_noise", chroma, n)
                address = 0x64 + 4 * (3 * chroma + n) if n < 3 else 0xE0 + 4 * (2 * chroma + n - 3)
                yield Register(f"noise_{n + 1}_{name}", address, (field,))


def _measurement_registers(build: Build) -> Iterator[Register]:
    for lane, suffix in enumerate(_CHANNEL_SUFFIXES.get(build.layout, [""])):
        base = 0x80 + 0x20 * lane
        for n, (name, _) in enumerate(_profile_fields(build)):
            summary = f"Measured, in the form of `profile_{name}`."
            field = _status(build, summary, "measured", lane, "profile", name)
            yield Register(f"measured_{name}", base + 4 * n, (field,))
        for n in range(0 if build.noise_profile else build.levels):
            summary = f"Measured sigma at level {n + 1}, in sixteenths."
            field = _status(build, summary, "measured", lane, "noise", n)
            yield Register(f"measured_noise_{n + 1}{suffix}", base + 4 * n, (field,))
        field = _status(build, "Vouchers for the measured density.", "measured", lane, "vouchers")
        yield Register(f"measured_vouchers{suffix}", base + 0x10, (field,))
        # Later levels equal the third.
        for n in range(min(build.noise_levels, 3) * build.joint_colour):
            summary = f"The sigma that shrinkage is given at level {n + 1}, before the strength."
            field = _status(build, summary, "measured", lane, "joint", n)
            name = f"measured_noise_{n + 1}_{_JOINT_NAMES[build.layout][lane]}"
            yield Register(name, base + 0x14 + 4 * n, (field,))


def register_map(config: Config) -> list[Register]:
    """Every register, by address. Each is 32 bits; bits and addresses not listed read 0."""
    build = config.build
    registers = [*_common_registers(build), *_setting_registers(config)]
    if build.self_tuning:
        registers += _measurement_registers(build)
    return sorted(registers, key=lambda register: register.address)


def register_writes(config: Config, settings: Settings) -> dict[int, int]:
    """The word to write at each address to put `settings` in force."""
    values = settings_const(config.build, settings)
    return {
        register.address: sum(
            (follow(values, field.path[1:]) ^ field.flipped) << field.offset
            for field in register.fields
            if field.path[0] == "settings"
        )
        for register in _setting_registers(config)
    }


def status_words(
    config: Config, frames: int, impulses: int, measurements: Sequence["Measurement"]
) -> dict[int, int]:
    """The word at each status and error address of an idle core that has seen no fault."""
    build = config.build
    measured = [
        {
            "noise": lane.noise or (0,) * build.levels,
            "noise_known": lane.noise is not None or lane.profile is not None,
            "vouchers": lane.vouchers or 0,
            "joint": lane.joint or (),
            "profile": asdict(lane.profile) if lane.profile else {},
        }
        for lane in measurements
    ]
    status = status_layout(build).const(
        {"frames": frames, "impulses": impulses, "measured": measured}
    )
    return {
        register.address: sum(
            follow(status, field.path[1:]) << field.offset
            for field in register.fields
            if field.access == "ro"
        )
        for register in register_map(config)
        if register.fields[0].path and register.fields[0].access != "rw"
    }
