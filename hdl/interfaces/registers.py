"""The one register description. The hardware, the C header and the tables are made from it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, product
from typing import Any, Literal

from amaranth.hdl import ShapeLike, Value
from amaranth.lib.data import View

from knnwave.golden.configuration.config import Build, Config
from knnwave.golden.configuration.parts import STAGES
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.stage import Entry, Path, stages_of
from knnwave.golden.model.tuning.tuner import Measurement
from knnwave.hdl.layouts import (
    error_layout,
    settings_const,
    settings_layout,
    status_const,
    status_layout,
)
from knnwave.support.version import VERSION

DEFAULT_HEIGHT = 1080
PAGE_BYTES = 0x100
"""Page 0 has the frame's registers, and those of the first releases. Each stage has one more."""
_PAGES = 16
_CONTROL_BITS = ["bypass_impulses", "bypass_shrinkage", "auto_noise", "auto_vouchers"]
_MEASURED, _CHANNEL_BYTES = 0x80, 0x20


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


def follow(root: Any, path: Path) -> Value | View:
    for step in path:
        root = root[step] if isinstance(step, int) else getattr(root, step)
    return root


_ERROR_SUMMARIES = {
    "eol_early": "A line ended early, and was padded.",
    "eol_late": "A line ran long, and was cut.",
    "sof_early": "A frame started before the last had ended, which was cut short.",
    "sof_late": "Pixels came outside any frame, and were dropped.",
    "bad_size": "The width or height was impossible, and the frame was dropped.",
    "memory_late": "The frame memory fell behind, and history was lost. No pixel was.",
    "memory_fault": "The frame memory answered with an error, or is too small for the frame.",
}
_MEMORY_ACTIVE = STAGES["temporal"].page * PAGE_BYTES + _MEASURED - 4


def default_settings(config: Config) -> Settings:
    """The settings after reset: the configuration's, for the widest frame."""
    build = config.build
    settings = Settings.from_config(config, build.max_width, min(DEFAULT_HEIGHT, build.max_height))
    # A bus master must not write to an address that nobody gave it.
    if "memory_page" in settings.others and config.run.memory_base is None:
        return replace(settings, others={**settings.others, "memory_enable": 0})
    return settings


def _width(layout: ShapeLike, path: Path) -> int:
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
    errors = list(enumerate(error_layout(build).members))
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
    if "memory_active" in status_layout(build).members:
        summary = "The core has transfers to make or to finish in the frame memory."
        yield Register("memory_active", _MEMORY_ACTIVE, (_status(build, summary, "memory_active"),))


def _frame_entries(build: Build) -> list[Entry]:
    return [
        Entry("width", "Pixels in a line.", address=0x20),
        Entry("height", "Lines in a frame.", address=0x24),
        Entry("low", "Samples up to this one are black.", address=0x30),
        Entry("high", "Samples from this one up are white.", address=0x34),
        *[Entry("chroma_high", "The same for Cb and Cr.", address=0x38)]
        * (build.layout == "yuv422"),
    ]


def _placed(entries: Iterable[Entry], start: int, released: int = 0) -> Iterator[tuple[int, Entry]]:
    """Each at its own address beyond `released`, or else at the next one from `start`."""
    free = count(start, 4)
    for entry in entries:
        yield next(free) if entry.address is None else released + entry.address, entry


def _setting_registers(config: Config) -> Iterator[Register]:
    build, defaults = config.build, default_settings(config)
    resets, stages = settings_const(build, defaults), stages_of(build)

    def setting(summary: str, *path: str | int, name: str = "value", at: int = 0) -> Field:
        width = _width(settings_layout(build), path)
        return Field(name, at, width, "rw", follow(resets, path), summary, ("settings", *path))

    switches = {name: text for stage in stages.values() for name, text in stage.switches.items()}
    hold = "New frames keep the last frame's settings, so that several can change together."
    abort = "While set, the frame in the core is cut short, and new ones are dropped."
    # An instantiation from before there was such a pin would leave it undriven.
    aborts = build.control == "axi-lite" or build.abort_pin
    yield Register(
        "control",
        0x00,
        (
            *(setting(switches[n], n, name=n, at=at) for at, n in enumerate(_CONTROL_BITS)),
            Field("hold", 4, 1, "rw", 0, hold, ("hold",)),
            *[Field("abort", 5, 1, "rw", 0, abort, ("abort",))] * aborts,
        ),
    )
    placed = [*_placed(_frame_entries(build), 0)]
    for name, stage in stages.items():
        placed += _placed(stage.registers(defaults), STAGES[name].page * PAGE_BYTES)
    for address, entry in placed:
        if entry.on_pins or build.control == "axi-lite":
            name, at = entry.field
            field = setting(entry.summary, *entry.path or [entry.name], name=name, at=at)
            yield Register(entry.name, address, (field,))


def _measurement_registers(build: Build) -> Iterator[Register]:
    for (name, stage), channel in product(stages_of(build).items(), range(build.channels)):
        base = _MEASURED + _CHANNEL_BYTES * channel
        entries = stage.measured_registers(channel)
        for address, entry in _placed(entries, STAGES[name].page * PAGE_BYTES + base, base):
            field = _status(build, entry.summary, "measured", channel, *entry.path)
            yield Register(entry.name, address, (field,))


def address_bits(registers: Iterable[Register]) -> int:
    """The port stays as it was released, unless a register lies beyond the first page."""
    paged = any(register.address >= PAGE_BYTES for register in registers)
    return (PAGE_BYTES * _PAGES**paged - 1).bit_length()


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
            follow(values, field.path[1:]) << field.offset
            for field in register.fields
            if field.path[0] == "settings"
        )
        for register in _setting_registers(config)
    }


def status_words(
    config: Config, frames: int, impulses: int, measurements: Sequence[Measurement]
) -> dict[int, int]:
    """The word at each status and error address of an idle core that has seen no fault."""
    status = status_const(config.build, frames, impulses, measurements)
    return {
        register.address: sum(
            follow(status, field.path[1:]) << field.offset
            for field in register.fields
            if field.access == "ro"
        )
        for register in register_map(config)
        if register.fields[0].path and register.fields[0].access != "rw"
    }
