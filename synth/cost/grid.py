"""The configurations that a sweep visits."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from knnwave.golden.configuration.config import DEFAULT_PRESET, PRESETS, Build, Config
from knnwave.golden.configuration.fields import domains
from knnwave.support.errors import InputError, unknown_name
from knnwave.support.progress import notify
from knnwave.synth.cost.designs import Design, design_for, window_for

Axes = dict[str, list[str]]

DEFAULT_AXES = {
    "M": ["8", "24"],
    "r": ["8", "10"],
    "width": ["640", "1920"],
    "levels": ["1", "2", "3"],
    "wavelet": ["haar", "coif2"],
    "schedule": ["bit-serial", "unrolled"],
    "clock_mhz": ["40", "75", "110", "148.5"],
    "pixels_per_clock": ["1", "2", "4"],
    "preset": list(PRESETS),
}
_FIELDS = {"M": "window", "r": "bits", "width": "max_width", "wavelet": "transform"} | {
    name: name for name, domain in domains(Build).items() if not domain.many
}
_TRUTHS = {"true": True, "false": False}


@dataclass
class Point:
    design: Design
    origin: Config
    """The preset and flags that the axes start from."""
    places: list[dict[str, str]] = field(default_factory=list)
    """Where it lies on the axes. Several axes can pass through one configuration."""


def _change(axis: str, value: str) -> dict[str, Any]:
    """The field that an axis sets, with its value checked."""
    name = _FIELDS[axis]
    given = window_for(value) if axis == "M" else _TRUTHS.get(value, value)
    return {name: domains(Build)[name].parse(axis, given)}


def parse_axes(texts: Sequence[str]) -> Axes:
    """From `AXIS=A,B,...`, or a bare `AXIS` for its default values. With none, every default."""
    axes: Axes = {}
    for text in texts:
        axis, _, listed = (part.strip() for part in text.partition("="))
        axis = axis.replace("-", "_")
        if axis != "preset" and axis not in _FIELDS:
            raise unknown_name("axis", axis, ["preset", *_FIELDS])
        values = [value.strip() for value in listed.split(",") if value.strip()]
        values = values or DEFAULT_AXES.get(axis, [])
        if not values:
            raise InputError(f"the axis {axis} has no values; write --vary {axis}=A,B")
        for value in values:
            Config.preset(value) if axis == "preset" else _change(axis, value)
        axes[axis] = list(dict.fromkeys([*axes.get(axis, []), *values]))
    return axes or DEFAULT_AXES


def _places(axes: Axes, cross: bool) -> Iterator[dict[str, str]]:
    if cross:
        yield from (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))
    else:
        yield from ({axis: value} for axis, values in axes.items() for value in values)


def _config_at(place: dict[str, str], base: Config, label: str) -> Config:
    changes: dict[str, Any] = {}
    for axis in place.keys() - {"preset"}:
        changes |= _change(axis, place[axis])
    if "preset" not in place:
        return base.changed(**changes)
    plain = Config.preset(label if label in PRESETS else DEFAULT_PRESET).as_dict()
    flags = {name: value for name, value in base.as_dict().items() if value != plain[name]}
    return Config.preset(place["preset"], **(flags | changes))


def grid_points(base: Config, label: str, axes: Axes, *, cross: bool = False) -> list[Point]:
    """Each axis alone from `base`, or with `cross` every combination. None comes twice."""
    fields = [_FIELDS.get(axis, axis) for axis in axes]
    if twice := [name for name in fields if fields.count(name) > 1]:
        raise InputError(f"two axes set {twice[0]}; keep one of them")
    points: dict[Config, Point] = {}
    for place in _places(axes, cross):
        name = " ".join(f"{axis}={value}" for axis, value in place.items())
        try:
            config = _config_at(place, base, label)
        except InputError as error:
            notify(f"Skipping {name}: {error}.")
            continue
        name = label if config == base and not cross else name
        origin = Config.preset(place["preset"]) if "preset" in place else base
        points.setdefault(config, Point(design_for(config, name), origin)).places.append(place)
    if not points:
        raise InputError("no point of the sweep is a valid configuration; change --vary")
    return list(points.values())
