"""The noise profile, as a factor on each pixel's σ."""

from amaranth.lib.data import StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.hdl.stage import Stage


def stage(build: Build, sample: StructLayout) -> Stage:
    return Stage({})
