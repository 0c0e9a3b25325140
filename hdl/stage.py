"""A stage's hardware. Its model's `Stage` declares its settings, registers and probes."""

from dataclasses import dataclass, field

from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import Component

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.parts import STAGES


@dataclass(frozen=True)
class Stage:
    """Each of the `blocks` feeds the next, and is cleared between frames."""

    blocks: dict[str, Component]
    taps: dict[str, str] = field(default_factory=dict)
    """The block whose output each tap shows to the tuner and the scoreboard."""
    remembers: str | None = None
    """The block that has `memory_ports`, if any has."""


def hardware_of(build: Build) -> dict[str, Stage]:
    """The build's stages. Each one's `stage` is told the fields of the samples that reach it."""
    sample, stages = StructLayout({"pixel": build.bits, "missing": 1}), {}
    for name in build.stages:
        stages[name] = STAGES[name].load("knnwave.hdl").stage(build, sample)
        for block in stages[name].blocks.values():
            pixel = block.o.payload.shape()["pixels"].shape.elem_shape
            sample = pixel["channels"].shape.elem_shape if "channels" in pixel.members else sample
    return stages
