"""The `defect` detector's rule for black and white pixels: stuck, or the clipped top of a glint."""

import operator

from knnwave.golden.model.impulse.detectors.defect import (
    ADJACENT,
    CROSSING,
    DIAGONAL,
    GROUP,
    NEAREST,
    SIDE,
    SIGNS,
    THIN,
    Place,
)
from knnwave.hdl.impulse.detectors.defect_window import Window, all_of, any_of
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, count, gated, less, select, subtract, total


def _halos(
    pipe: Pipeline, v: Window, departures: list[Node], least: Node, mosaic: bool
) -> list[Node]:
    """Whether the adjacent greens are lit: at the diagonals; above and below; left and right."""
    diagonals = total(pipe, [v[place] for place in DIAGONAL])
    corners = add(pipe, v.ends[-2], v.ends[2])
    rise = subtract(pipe, diagonals, corners)
    if not mosaic:
        return [less(pipe, rise, least).map(operator.invert), static(0), static(0)]
    ends = add(pipe, v.ends[-1], v.ends[1])
    sides = total(pipe, [add(pipe, v[y, -2], v[y, 2]) for y in (-1, 1)])
    green = less(pipe, add(pipe, ends, sides), add(pipe, diagonals, corners))
    step = subtract(pipe, sides, ends)
    # The departures already hold each pair less its own colour, and `step` changes the colour.
    across, down = (add(pipe, departures[n], departures[n + 1]) for n in (0, 2))
    rises = [rise, add(pipe, down, step), subtract(pipe, across, step)]
    wanted = [green, *[green.map(operator.invert)] * 2]
    return [
        pipe.stage("halo", lambda dull, is_green: ~dull & is_green, less(pipe, x, least), which)
        for x, which in zip(rises, wanted, strict=True)
    ]


def stuck(pipe: Pipeline, v: Window, departures: list[Node], offset: Node, *, mosaic: bool) -> Node:
    """In a small group or a thin line of black or white, from which no light has spread."""

    def any_clipped(places: list[Place]) -> Node:
        return any_of(pipe, [v.extreme[y][x] for y, x in places])

    def unless_clipped(sign: Node, places: list[Place]) -> Node:
        return pipe.stage("sign", lambda seen, hidden: seen & ~hidden, sign, any_clipped(places))

    group, dark = total(pipe, v.extremes.values()), offset[-1]
    rows = {y: all_of(pipe, list(v.extreme[y].values())) for y in SIDE}
    row, column = rows[0], v.dead_columns[0]
    in_line = any_of(pipe, [row, column])
    least = subtract(pipe, offset, gated(pipe, in_line.map(operator.invert), offset >> 2))
    halos = _halos(pipe, v, departures, least, mosaic)

    lit = [
        unless_clipped(less(pipe, departure, least >> 1).map(operator.invert), [place])
        for departure, place in zip(departures, NEAREST, strict=True)
    ]
    halo = any_of(pipe, list(map(unless_clipped, halos, (DIAGONAL, NEAREST[2:], NEAREST[:2]))))
    has_peers = pipe.stage("has_peers", lambda n: n[1:].any(), group)
    signs = count(pipe, [*lit, any_clipped(ADJACENT), has_peers, halo])
    small = pipe.stage("small", lambda n: n <= GROUP, group, luts=2)
    spot = pipe.stage(
        "spot", lambda few, down, n: few & (down | (n < SIGNS)), small, dark, signs, luts=2
    )

    crossed = all_of(pipe, [any_of(pipe, list(x.values())) for x in (rows, v.dead_columns)])
    wide = pipe.stage("wide", lambda n: n > THIN + 1, group, luts=2)
    beside = pipe.stage("beside", lambda r, c, a, b: r & a | c & b, row, column, *halos[1:])
    streak = any_of(pipe, [wide, halos[0], beside])
    few = pipe.stage("few", lambda n: n <= CROSSING + 1, group, luts=2)
    line = pipe.stage("line", lambda a, b, c, d: a & (b | c | ~d), few, dark, crossed, streak)
    return all_of(pipe, [v.extreme[0][0], select(pipe, "stuck", in_line, line, spot)])
