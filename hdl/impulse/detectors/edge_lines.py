"""Follows the frame's four edges, to tell a black or white line along one from impulses."""

import operator
from collections.abc import Callable

from amaranth.hdl import Cat, Mux, Signal, Value, ValueLike

from knnwave.golden.model.impulse.detectors.edge_lines import NEAR_BITS, TALLY_BITS, TALLY_PENALTY
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import subtract, table
from knnwave.hdl.raster.border import Sides

_FULL = (1 << TALLY_BITS) - 1
_RUN = 1 << TALLY_BITS - 1


def _after(tally: int, nears: int, count: int) -> int:
    """A tally after `count` pixels, of which the bits of `nears` say which are near."""
    for place in range(count):
        tally = min(tally + 1, _FULL) if nears >> place & 1 else max(tally - TALLY_PENALTY, 0)
    return tally


def _follows_a_run(
    pipe: Pipeline, near: Value, time: int, *, when: ValueLike = 1, clear: ValueLike = 0
) -> Value:
    """Whether a tally of the earlier beats on which `when` held has passed half way."""
    tally = Signal(TALLY_BITS, name="tally")
    # As a table, this takes fewer cells than two carry chains and their limits.
    after = table(lambda n: _after(n & _FULL, n >> TALLY_BITS, 1), Cat(tally, near), TALLY_BITS)
    pipe.on_beat(time, tally.eq(Mux(clear, 0, after)), when=when)
    return tally[-1]


def _runs_along_a_beat(pipe: Pipeline, near: Node, ends: Node) -> Node:
    """The same for each pixel of a row. Whatever pixels do to a tally, they do by one addition
    between two limits, and those are looked up outside the loop."""
    size, nears = pipe.pixels, pipe.wire(Cat, *map(near.pixel, range(pipe.pixels)))

    def look_up(name: str, function: Callable[[int], int], count: int = size) -> Node:
        logic = lambda bits: table(function, bits[:count], TALLY_BITS + 1)  # noqa: E731
        return pipe.register(name, pipe.stage(name, logic, nears, luts=max(count - 3, 1)))

    def least(wanted: Callable[[int], bool]) -> int:
        return next((tally for tally in range(_FULL + 1) if wanted(tally)), _FULL + 1)

    def change(n: int) -> int:
        return n.bit_count() * (1 + TALLY_PENALTY) - size * TALLY_PENALTY

    parts = pipe.aligned(
        look_up("floor", lambda n: _after(0, n, size)),
        look_up("ceiling", lambda n: _after(_FULL, n, size)),
        look_up("over_floor", lambda n: least(lambda t: t + change(n) > _after(0, n, size))),
        look_up("at_ceiling", lambda n: least(lambda t: t + change(n) >= _after(_FULL, n, size))),
        look_up("change", lambda n: change(n) & _FULL),
        ends,
    )
    floor, ceiling, over_floor, at_ceiling, step, clear = (part.value for part in parts)
    tally, time = Signal(TALLY_BITS, name="tally"), parts[0].time
    after = Mux(tally < over_floor, floor, Mux(tally >= at_ceiling, ceiling, tally + step))
    pipe.on_beat(time, tally.eq(Mux(clear, 0, after)))

    def run_from(place: int) -> Node:
        return look_up("run_from", lambda n: least(lambda t: _after(t, n, place) >= _RUN), place)

    needs = [run_from(place) for place in range(size)]
    return pipe.stage("run", operator.ge, pipe.port(tally, time), pipe.gather(needs))


def continues_a_line(pipe: Pipeline, pixel: Node, edges: Sides, high: Node) -> Node:
    """Whether an edge pixel is dark after a dark run along its edge, or likewise bright."""
    span, places, lines = high >> NEAR_BITS, range(pipe.pixels), []
    dark = pipe.stage("dark", operator.ge, span, pixel)
    bright = pipe.stage("bright", operator.ge, pixel, subtract(pipe, high, span))
    for shade in (dark, bright):
        near = pipe.delayed(pipe.register("near", shade), pipe.settled)
        left, right, top, bottom = (pipe.delayed(side, near.time) for side in edges)
        # Past a line's end every place has the outside on its right, so only the first counts.
        last = [
            right.of_pixel(n) & ~right.of_pixel(n - 1) if n else right.of_pixel(0) for n in places
        ]
        time, ends = near.time, Cat(right.values).any()
        rightmost = Cat(is_last & near.of_pixel(n) for n, is_last in enumerate(last)).any()
        down_left = _follows_a_run(pipe, near.of_pixel(0), time, when=left.of_pixel(0))
        down_right = _follows_a_run(pipe, rightmost, time, when=ends)
        if pipe.pixels == 1:
            along = pipe.port(_follows_a_run(pipe, near.value, time, clear=ends), time)
        else:
            along = _runs_along_a_beat(pipe, near, pipe.port(ends, time))
        down = [is_last & down_right for is_last in last]
        down[0] |= left.of_pixel(0) & down_left
        lines.append(
            pipe.stage(
                "on_a_line",
                lambda is_near, column, row, first, final: (
                    is_near & (column | row & (first | final))
                ),
                *(near, pipe.port(down, time), along, top, bottom),
            )
        )
    return pipe.stage("on_either_line", operator.or_, *lines)
