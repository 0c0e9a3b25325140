"""Configuration files: TOML, however an editor saved it."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from knnwave.golden.configuration.config import (
    DEFAULT_PRESET,
    FIELDS,
    Build,
    Config,
    Run,
    spelt_out,
)
from knnwave.golden.configuration.editions import EDITION, KEYS
from knnwave.golden.configuration.fields import AUTO, domains
from knnwave.support.errors import InputError, unknown_name

CONFIG_VERSION = EDITION

_WORDS_AFTER_VERSION_1 = ("camera", "context", "defect", "yuv422")

_TABLES = {"build": domains(Build), "run": domains(Run)}
# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _decode(raw: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in raw[:2]:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    # Every key and value is ASCII, so a legacy code page can only garble a comment.
    text = raw.decode(encoding, errors="replace").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _flatten(document: dict[str, Any]) -> dict[str, Any]:
    """The fields, which may stand at the top or in their table."""
    fields = {}
    for key, value in document.items():
        is_table = isinstance(value, dict) and key != "weights"
        if is_table and key not in _TABLES:
            raise unknown_name("table", key, _TABLES)
        for name, item in value.items() if is_table else [(key, value)]:
            if name not in FIELDS:
                raise unknown_name("key", name, [*FIELDS, "preset", "version"])
            if name in fields:
                raise InputError(f"{name} is set twice; remove one")
            fields[name] = item
    return fields


def _check_version(version: Any) -> None:
    if version is not None and type(version) is not int:
        raise InputError(
            f"version must be a whole number without quotes, as in version = {CONFIG_VERSION}"
        )
    if version is not None and not 1 <= version <= CONFIG_VERSION:
        raise InputError(
            f"version = {version} is not known to this release; write version ="
            f" {CONFIG_VERSION}, or upgrade knnwave"
        )


def _version_of(preset: str, fields: dict[str, Any]) -> int:
    """For a file that gives none: the first that it could be, if it fixes the two values that would
    otherwise be measured, since then it must keep its pixels."""
    given = {name for name, value in fields.items() if value is not None}
    if "vouchers" not in given or not given & {"sigma", "profile"}:
        return CONFIG_VERSION
    words = (preset, *fields.values())
    if fields.keys() <= KEYS[1] and not any(x in _WORDS_AFTER_VERSION_1 for x in words):
        return 1
    return 2 if fields.keys() <= KEYS[2] else CONFIG_VERSION


def load_config(path: Path | str, preset: str | None = None, **changes: Any) -> Config:
    """The file's fields on top of `preset` (or the one that it names), and `changes` on top."""
    try:
        document = tomllib.loads(_decode(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path} is not TOML: {error}; write lines such as sigma = 10 or rule = "soft"'
        ) from error
    except RecursionError as error:
        raise InputError(
            f"{path} nests too deeply; a value is a word, a number or a list"
        ) from error
    try:
        version, named = document.pop("version", None), document.pop("preset", DEFAULT_PRESET)
        _check_version(version)
        Config.preset(named)
        given = _flatten(document)
        if isinstance(given.get("weights"), str) and given["weights"] != AUTO:
            given["weights"] = Path(path).parent / given["weights"]
        fields = {name: FIELDS[name].parse(name, item) for name, item in given.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    stored = spelt_out({"edition": version or _version_of(named, fields)} | fields)
    return Config.preset(preset or named, **(stored | spelt_out(changes)))


def _toml_value(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml_value, value))}]"
    if value is None or isinstance(value, str):
        return f'"{value or AUTO}"'
    return str(value).lower()


def dump_config(config: Config) -> str:
    """A file that sets every field, so that it means the same whatever the presets become."""
    values, weights = config.as_dict(), config.build.weights
    lines = [f"version = {CONFIG_VERSION}"]
    for table, names in _TABLES.items():
        plain = [name for name in names if not (name == "weights" and weights)]
        lines += ["", f"[{table}]", *(f"{name} = {_toml_value(values[name])}" for name in plain)]
    if weights:
        lines += ["", "[weights]", weights.as_toml().rstrip()]
    return "\n".join(lines) + "\n"
