"""What passes between shrinkage's stages: a sample of each plane, and the planes' σs."""

from collections.abc import Sequence
from itertools import pairwise

from amaranth.lib.data import ArrayLayout, StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import Nodes, Outputs
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, gated, saturate, subtract, weighted_sum


def sample_layout(bits: int, **more: range) -> StructLayout:
    return StructLayout({"pixel": bits, **more})


def pixel_fields(build: Build, bits: int, **more: range) -> dict[str, ArrayLayout]:
    return {"channels": ArrayLayout(sample_layout(bits, **more), build.channels)}


def as_pixel(planes: Sequence[Node]) -> Outputs:
    return {"channels": [{"pixel": plane} for plane in planes]}


def channel_noise(pipe: Pipeline, i: Nodes) -> list[list[Node]]:
    """σ by channel and level. With no noise nothing is removed, so that is the bypass."""
    enabled = i.by_channel[0].bypass_shrinkage.map(lambda off: ~off)
    return [[gated(pipe, enabled, level) for level in row] for row in i.noise]


def _steepened(pipe: Pipeline, chroma: Sequence[Node]) -> list[Node]:
    """Each level's σ, or three times its rise from the level before if that is more."""
    results = [chroma[0]]
    for finer, sigma in pairwise(chroma):
        beyond = subtract(pipe, sigma >> -1, add(pipe, finer, finer, 1))
        results.append(add(pipe, sigma, saturate(pipe, beyond, len(sigma) + 1)))
    return results


def plane_noise(pipe: Pipeline, build: Build, i: Nodes) -> list[list[Node]]:
    """The same as the transforms take it. RGB's luma and chromas have units of their own."""
    noise = channel_noise(pipe, i)
    if not build.joint_colour:
        return noise
    if build.layout == "yuv422":
        return [noise[0], _steepened(pipe, noise[1])]
    luma = [weighted_sum(pipe, [(37, sigma)]) >> 5 for sigma in noise[0]]
    chroma = [
        weighted_sum(pipe, [(5, add(pipe, u, v))]) >> 3 for u, v in zip(*noise[1:], strict=True)
    ]
    return [luma, *[_steepened(pipe, chroma)] * 2]
