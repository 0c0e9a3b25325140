"""What passes between shrinkage's stages: a sample of each plane, and the planes' σs."""

from collections.abc import Sequence

from amaranth.lib.data import ArrayLayout, StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, gated, weighted_sum


def sample_layout(bits: int) -> StructLayout:
    return StructLayout({"pixel": bits})


def pixel_fields(build: Build, bits: int) -> dict[str, ArrayLayout]:
    return {"channels": ArrayLayout(sample_layout(bits), build.channels)}


def as_pixel(planes: Sequence[Node]) -> dict[str, Nodes]:
    return {"channels": [{"pixel": plane} for plane in planes]}


def channel_noise(pipe: Pipeline, i: Nodes) -> list[list[Node]]:
    """σ by channel and level. With no noise nothing is removed, so that is the bypass."""
    enabled = i.by_channel[0].bypass_shrinkage.map(lambda off: ~off)
    return [[gated(pipe, enabled, level) for level in row] for row in i.noise]


def plane_noise(pipe: Pipeline, build: Build, i: Nodes) -> list[list[Node]]:
    """The same in the units of the planes, which for RGB's luma and chromas are not a sample's."""
    noise = channel_noise(pipe, i)
    if not (build.joint_colour and build.layout == "rgb"):
        return noise
    luma = [weighted_sum(pipe, [(37, sigma)]) >> 5 for sigma in noise[0]]
    chroma = [
        weighted_sum(pipe, [(5, add(pipe, u, v))]) >> 3 for u, v in zip(*noise[1:], strict=True)
    ]
    return [luma, chroma, chroma]
