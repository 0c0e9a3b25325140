"""Lists the packages, which setuptools cannot find by itself under a mapped folder."""

from pathlib import Path

from setuptools import setup

LAYERS = ("golden", "hdl", "sim", "support", "synth")

setup(
    packages=[
        ".".join(("knnwave",) * (top in LAYERS) + marker.parent.parts)
        for top in ("knnwave", *LAYERS)
        for marker in sorted(Path(top).rglob("__init__.py"))
    ]
)
