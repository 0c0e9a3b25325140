"""Configuration fields that know their own help text, range and spelling."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

import numpy as np

from knnwave.golden.configuration.meter_weights import MeterWeights, parse_weights
from knnwave.support.errors import InputError, unknown_name

AUTO = "auto"


@dataclass(frozen=True)
class Domain:
    """The values that one field may take."""

    kind: type
    help: str
    choices: tuple[Any, ...] = ()
    limits: tuple[float, float] = (0, math.inf)
    many: bool = False
    automatic: bool = False

    def parse(self, name: str, value: Any) -> Any:
        """`value`, from Python, TOML or the text of a flag, in its one canonical form."""
        if self.automatic and (value is None or (isinstance(value, str) and value == AUTO)):
            return None
        if not self.many:
            return self._parse_one(name, value)
        if isinstance(value, str):
            value = value.split(",")
        items = list(value) if isinstance(value, list | tuple) or np.ndim(value) else [value]
        return tuple(self._parse_one(name, item) for item in items)

    def _parse_one(self, name: str, value: Any) -> Any:
        if self.kind is MeterWeights:
            return parse_weights(value)
        if self.kind is bool:
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{name} must be true or false, not {value!r}")
            return bool(value)
        if self.kind is str:
            if not isinstance(value, str) or value not in self.choices:
                raise unknown_name(name, value, self.choices)
            return value
        number = _number(name, value)
        if self.choices:
            nearest = min(self.choices, key=lambda choice: abs(choice - number))
            allowed = "one of " + ", ".join(map(str, self.choices))
        else:
            low, high = self.limits
            nearest = min(max(round(number) if self.kind is int else number, low), high)
            allowed = (
                f"{'a whole number ' if self.kind is int else ''}from {low:.10g} to {high:.10g}"
            )
        if nearest != number:
            raise InputError(
                f"{name} = {number:.10g} is not {allowed}; the nearest valid value is"
                f" {nearest:.10g}"
            )
        return self.kind(number)


def _number(name: str, value: Any) -> float:
    try:
        is_numeric = isinstance(value, str | Real) and not isinstance(value, bool)
        is_hex = isinstance(value, str) and value.lower().startswith("0x")
        number = float(int(value, 16) if is_hex else value) if is_numeric else math.nan
    except (ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a number, not {value!r}")
    return number


def option(default: Any, kind: type, help: str, choices: Iterable[Any] = (), **more: Any) -> Any:
    """A dataclass field with a `Domain`. A default of None means "chosen automatically"."""
    domain = Domain(kind, help, tuple(choices), automatic=default is None, **more)
    return field(default=default, metadata={"domain": domain})


def domains(cls: Any) -> dict[str, Domain]:
    return {entry.name: entry.metadata["domain"] for entry in fields(cls) if entry.metadata}


def canonicalise(instance: Any) -> None:
    """Validate every field of a frozen dataclass, and store each in its canonical form."""
    for name, domain in domains(instance).items():
        object.__setattr__(instance, name, domain.parse(name, getattr(instance, name)))
