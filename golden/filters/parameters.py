"""A filter's parameters: defaults, limits, and reading them from values or from text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from knnwave.support.errors import InputError, unknown_name


@dataclass(frozen=True)
class Number:
    """A number from `low` to `high`. With `auto`, None or "auto" leaves it to the filter."""

    default: float | None
    meaning: str
    low: float = 0
    high: float = 1e6
    whole: bool = False
    odd: bool = False
    auto: bool = False

    def read(self, name: str, value: Any) -> Any:
        if self.auto and (value is None or str(value) == "auto"):
            return None
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        whole = self.whole or self.odd
        if (
            not self.low <= number <= self.high
            or (whole and not number.is_integer())
            or (self.odd and number % 2 == 0)
        ):
            kind = "an odd number" if self.odd else "a whole number" if whole else "a number"
            raise InputError(
                f"{name} must be {kind} from {self.low:g} to {self.high:.7g}, not {value!r}"
            )
        return int(number) if whole else number


@dataclass(frozen=True)
class Numbers:
    """As many numbers as the default has; as text, with commas between them."""

    default: tuple[float, ...]
    meaning: str

    def read(self, name: str, value: Any) -> tuple[float, ...]:
        parts = value.strip("[]() ").split(",") if isinstance(value, str) else value
        if not hasattr(parts, "__len__") or len(parts) != len(self.default):
            raise InputError(
                f"{name} takes {len(self.default)} numbers, as in {as_text(self.default)},"
                f" not {value!r}"
            )
        return tuple(Number(None, self.meaning).read(f"each of {name}", part) for part in parts)


@dataclass(frozen=True)
class Choice:
    default: Any
    meaning: str
    choices: tuple[Any, ...]

    def read(self, name: str, value: Any) -> Any:
        for choice in self.choices:
            if str(choice) == str(value).strip():
                return choice
        raise unknown_name(name, value, self.choices)


@dataclass(frozen=True)
class Wavelet:
    """The name of one of PyWavelets' orthogonal wavelets."""

    default: str
    meaning: str = "an orthogonal wavelet, by its PyWavelets name"

    def read(self, name: str, value: Any) -> str:
        import pywt

        known = [each for family in ("haar", "db", "sym", "coif") for each in pywt.wavelist(family)]
        if not isinstance(value, str) or value not in known:
            raise InputError(
                f"{name} must be haar, db1 to db38, sym2 to sym20 or coif1 to coif17, not {value!r}"
            )
        return value


Parameter = Number | Numbers | Choice | Wavelet


def as_text(value: Any) -> str:
    """A parameter's value as `--param` spells it."""
    if isinstance(value, tuple):
        return ",".join(map(as_text, value))
    return "auto" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Filter:
    """One entry of the table.

    `function` is "module:name" within this package, and is imported on first use. It maps a float
    plane to another, given the parameters and whichever of these `takes` lists: `level`, the size
    of one 8-bit grey level in the image's units, and `sigma`, the noise level or None.
    """

    summary: str
    function: str
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    takes: tuple[str, ...] = ()

    @property
    def defaults(self) -> dict[str, Any]:
        return {name: parameter.default for name, parameter in self.parameters.items()}

    def settings(self, given: Mapping[str, Any] | None) -> dict[str, Any]:
        """The defaults, with the checked values of `given` in their place."""
        if not isinstance(given, Mapping | None):
            raise InputError(f"parameters must map names to values, not be {given!r}")
        settings = self.defaults
        for spelling, value in (given or {}).items():
            name = str(spelling).replace("-", "_")
            if name not in self.parameters:
                raise unknown_name("parameter", spelling, self.parameters)
            settings[name] = self.parameters[name].read(name, value)
        return settings
