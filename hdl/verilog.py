"""Verilog from a component, the same on every run and on every machine."""

import re
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from amaranth.back import verilog

from knnwave.golden.config import Build
from knnwave.support.cache import digest
from knnwave.support.errors import InputError
from knnwave.support.version import VERSION


def check_module_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name, re.ASCII):
        raise InputError(
            f"{name!r} cannot name a Verilog module; use a letter, then up to 63 letters, digits"
            " or underscores"
        )
    return name


def to_verilog(component: Any, name: str) -> str:
    """One file, whose every module's name starts with `name`. It holds no source paths."""
    text: str = verilog.convert(component, name=check_module_name(name), emit_src=False)
    return text


@cache
def _source_digest() -> str:
    sources = [
        path.read_bytes()
        for package in ("knnwave.golden", "knnwave.hdl")
        for path in sorted(Path(import_module(package).__path__[0]).rglob("*.py"))
        if "filters" not in path.parts[-2:] and "reference" not in path.parts[-2:]
    ]
    return digest(VERSION, metadata.version("amaranth"), *sources)


def design_digest(build: Build) -> str:
    """A cache key for the hardware of `build`, which costs far less than elaborating it."""
    return digest(_source_digest(), repr(build))
