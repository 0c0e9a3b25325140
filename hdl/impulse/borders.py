"""Follows the frame's four edges, to tell a black or white line along one from impulses."""

import operator
from typing import Any

from amaranth.hdl import Cat, Const, Mux, Signal

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.impulse.borders import NEAR_BITS, TALLY_BITS, TALLY_PENALTY
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.pipeline import Node, Pipeline
from knnwave.hdl.kit.words import subtract
from knnwave.hdl.raster.position import line_opening, outer_line


def _follows_a_run(pipe: Pipeline, near: Node, *, when: Any = 1, clear: Any = 0) -> Any:
    """Whether a tally of the earlier beats on which `when` held has passed half way."""
    tally, size = Signal(TALLY_BITS, name="tally"), 1 << TALLY_BITS
    # As a table, this takes fewer cells than two carry chains and their limits.
    table = [max(value - TALLY_PENALTY, 0) for value in range(size)]
    table += [min(value + 1, size - 1) for value in range(size)]
    after = Cat(
        Cat(Const(value >> bit & 1, 1) for value in table).bit_select(Cat(tally, near.value), 1)
        for bit in range(TALLY_BITS)
    )
    pipe.on_beat(near.time, tally.eq(Mux(clear, 0, after)), when=when)
    return tally[-1]


def continues_a_line(pipe: Pipeline, build: Build, pixel: Node, eol: Node, settings: Nodes) -> Node:
    """Whether an edge pixel is dark after a dark run along its edge, or likewise bright."""
    span = settings.high >> NEAR_BITS
    dark = pipe.stage("dark", operator.le, pixel, span)
    bright = pipe.stage("bright", operator.ge, pixel, subtract(pipe, settings.high, span))
    eol = pipe.delayed(eol, dark.time)
    left, right = line_opening(pipe, eol, 1).value, eol.value
    top_or_bottom = outer_line(pipe, eol, settings.height, build.max_height).value
    lines = [
        near.value
        & (
            top_or_bottom & _follows_a_run(pipe, near, clear=right)
            | left & _follows_a_run(pipe, near, when=left)
            | right & _follows_a_run(pipe, near, when=right)
        )
        for near in (dark, bright)
    ]
    return pipe.register("on_a_line", pipe.port(Cat(lines).any(), dark.time))
