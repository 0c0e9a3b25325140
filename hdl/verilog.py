"""Verilog from a component, the same on every run and on every machine."""

import re
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from amaranth.back import verilog
from amaranth.hdl import ClockDomain

from knnwave.golden.configuration.config import Build
from knnwave.support.cache import digest
from knnwave.support.errors import InputError
from knnwave.support.version import VERSION

_LONGEST_LOOP = 4096
_ZEROED_MEMORY = re.compile(
    r"  initial begin\n    (?P<memory>\w+)\[0\] = (?P<zero>\d+'h0+);\n"
    r"(?:    (?P=memory)\[\d+\] = (?P=zero);\n)*  end\n"
)


def check_module_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", name, re.ASCII):
        raise InputError(
            f"{name!r} cannot name a Verilog module; use a letter, then up to 63 letters, digits"
            " or underscores"
        )
    return name


def _clear_by_loops(match: re.Match[str]) -> str:
    """A memory's zeros as loops, short enough for Quartus; Yosys gives every word a line."""
    memory, depth = match["memory"], match[0].count("=")
    loops = "".join(
        f"    for (word = {start}; word < {min(start + _LONGEST_LOOP, depth)}; word = word + 1)"
        f" {memory}[word] = {match['zero']};\n"
        for start in range(0, depth, _LONGEST_LOOP)
    )
    return f"  initial begin : clear_{memory}\n    integer word;\n{loops}  end\n"


def to_verilog(component: Any, name: str, *, reset: bool = True) -> str:
    """One file, whose every module's name starts with `name`. It holds no source paths.

    Without `reset`, the `sync` domain has no such port, and starts from its initial values.
    """
    text = verilog.convert(
        component,
        name=check_module_name(name),
        emit_src=False,
        missing_domain=lambda domain: ClockDomain(domain, reset_less=not reset),
    )
    return _ZEROED_MEMORY.sub(_clear_by_loops, text)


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
