"""The noise meter's learned weights, and the file that holds them."""

import hashlib
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Protocol, Self

from knnwave.support.errors import InputError

FORMAT, VERSION = "knnwave-weights", 1
SIZES = {"grey": (41, 28, 24, 2), "rgb": (81, 28, 20, 12), "yuv422": (81, 28, 20, 6)}
"""Each network's inputs, hidden units and outputs. Grey fills one block RAM, and colour two."""
SHIPPED = Path(__file__).with_suffix(".toml")
_MEND = "make one with knnwave train"
_MOST_BYTES = 1 << 20

Network = tuple[tuple[tuple[int, ...], ...], ...]
"""By layer and unit: a bias, then a weight for each unit of the layer before. All are int8."""


class MeterWeights(str):
    """As text it is the weights' hash, which is how keys and reports show a configuration's."""

    networks: Mapping[str, Network]

    def __new__(cls, networks: Mapping[str, Network]) -> Self:
        ordered = {name: networks[name] for name in SIZES}
        digest = hashlib.sha256(repr((VERSION, ordered)).encode()).hexdigest()
        self = super().__new__(cls, f"sha256:{digest[:16]}")
        self.networks = ordered
        return self

    def __getnewargs__(self) -> tuple[Mapping[str, Network]]:  # type: ignore[override]
        return (self.networks,)

    def as_toml(self) -> str:
        """The keys of a weights file, or of a configuration's [weights] table."""
        lines = [f'format = "{FORMAT}"', f"version = {VERSION}"]
        for name, network in self.networks.items():
            layers = ("".join(f"    {list(unit)},\n" for unit in layer) for layer in network)
            lines.append(f"{name} = [\n" + "".join(f"  [\n{rows}  ],\n" for rows in layers) + "]")
        return "\n".join(lines) + "\n"


def _network(name: str, layers: object) -> Network:
    def entries(items: object, count: int) -> list:
        if not isinstance(items, list) or len(items) != count:
            shape = "-".join(map(str, SIZES[name]))
            raise InputError(f"{name} is not a network of {shape} units; {_MEND}")
        return items

    def unit(row: object, inputs: int) -> tuple[int, ...]:
        if any(type(x) is not int or not -128 <= x < 128 for x in entries(row, 1 + inputs)):
            raise InputError(f"{name} has a weight that is no whole number from -128 to 127")
        return tuple(entries(row, 1 + inputs))

    sizes = SIZES[name]
    return tuple(
        tuple(unit(row, sizes[n]) for row in entries(layer, sizes[n + 1]))
        for n, layer in enumerate(entries(layers, len(sizes) - 1))
    )


def _from_table(table: Mapping[str, object]) -> MeterWeights:
    if table.get("format") != FORMAT:
        raise InputError(f'it has no format = "{FORMAT}"; {_MEND}')
    if table.get("version") != VERSION:
        raise InputError(
            f"version = {table.get('version')} of the weights is not known to this release;"
            f" upgrade knnwave, or {_MEND}"
        )
    return MeterWeights({name: _network(name, table.get(name)) for name in SIZES})


def _from_file(path: Path) -> MeterWeights:
    try:
        with path.open("rb") as file:
            return _from_table(tomllib.loads(file.read(_MOST_BYTES).decode("utf-8-sig")))
    except OSError as error:
        raise InputError(f"cannot read weights {path}: {error.strerror}; check the path") from error
    except InputError as error:
        raise InputError(f"weights {path}: {error}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"weights {path} is not TOML; {_MEND}") from error


def parse_weights(value: object) -> MeterWeights:
    """From a file's path, or from its table."""
    if isinstance(value, MeterWeights):
        return value
    if isinstance(value, dict):
        return _from_table(value)
    if not isinstance(value, str | Path):
        raise InputError(f"weights must name a file, not {value!r}")
    return _from_file(Path(value))


@cache
def _shipped() -> MeterWeights:
    return _from_file(SHIPPED)


class _Weighted(Protocol):
    @property
    def weights(self) -> MeterWeights | None: ...


def meter_weights(build: _Weighted) -> MeterWeights:
    return build.weights or _shipped()
