"""A key that changes whenever a build's Verilog may have."""

from functools import cache
from importlib import import_module, metadata
from pathlib import Path

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.meter_weights import meter_weights
from knnwave.support.cache import digest
from knnwave.support.version import VERSION


@cache
def _source_digest() -> str:
    sources = [
        path.read_bytes()
        for package in ("knnwave.golden", "knnwave.hdl", "knnwave.support.verilog")
        for path in sorted(Path(import_module(package).__path__[0]).rglob("*.py"))
        if "filters" not in path.parts[-2:] and "reference" not in path.parts[-2:]
    ]
    return digest(VERSION, metadata.version("amaranth"), *sources)


def design_digest(build: Build) -> str:
    """A cache key for the hardware of `build`, which costs far less than elaborating it."""
    return digest(_source_digest(), repr(build), meter_weights(build))
