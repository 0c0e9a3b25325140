"""How much a plane has moved at each pixel: scores by logarithms, then windows over them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from amaranth.hdl import Cat, Mux, Value

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.temporal.motion import (
    DRIFT,
    DRIFT_MOTIONS,
    ENERGIES,
    GRADE_BITS,
    GRADE_SHIFT,
    LEAST_RATIO,
    LOOK_AHEAD,
    MOTION_BITS,
    NOISE_ENERGY,
    SHIFTS,
    SPOT,
    SPOT_ENERGIES,
    STEP_BITS,
    WINDOWS,
    Window,
)
from knnwave.hdl.kit.node import Node, shape_of, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, gated, magnitude, saturate, select, subtract, table, total
from knnwave.hdl.profile.noise import logarithm, plus
from knnwave.hdl.raster.memory import READ_CLOCKS, LineMemory
from knnwave.hdl.raster.position import first_pixels, frame_opening

FETCH_CLOCKS = READ_CLOCKS + 2
"""From reading a column's sum to having it decayed."""


class Evidence(NamedTuple):
    """Of the pixel `LOOK_AHEAD` before this one."""

    rows: list[Node]
    """Each window's sum along its row."""
    stark: Node
    """Whether its own difference is beyond all noise."""


def look_up(pipe: Pipeline, name: str, entries: Sequence[int], index: Node) -> Node:
    """`entries` has one for each value of the index's word."""
    bounds = min(entries), max(entries)
    width, depth = shape_of(bounds).width, 1 + (len(index) > 4) + (len(index) > 6)
    return pipe.stage(
        name, lambda x: table(entries.__getitem__, x, width), index, bounds=bounds, luts=depth
    )


def _graded(pipe: Pipeline, log: Node, sigma: Node) -> tuple[Node, Node, Node]:
    """A difference's grade, and whether it lies under or over them all."""
    least = pipe.register("least_log", plus(pipe, sigma, LEAST_RATIO))
    ratio = subtract(pipe, log, least) >> GRADE_SHIFT
    over = pipe.stage("over", lambda x: ~x[-1] & x[GRADE_BITS:-1].any(), ratio)
    return ratio[:GRADE_BITS], ratio[-1], over


def _shift(pipe: Pipeline, log: Node, sigma: Node, negative: Node, counts: Node) -> Node:
    grade, under, over = _graded(pipe, log, sigma)
    most = max(SHIFTS)
    size = pipe.stage(
        "size",
        lambda x, least, beyond, kept: Mux(kept & ~least, x | beyond.replicate(len(x)), 0),
        *(look_up(pipe, "size", SHIFTS, grade), under, over, counts),
        bounds=(0, most),
    )
    signed = [*range(most + 1), *range(0, -most - 1, -1)]
    return look_up(pipe, "shift", signed, pipe.wire(Cat, size, negative))


def _energy(pipe: Pipeline, log: Node, sigma: Node, counts: Node) -> tuple[Node, Node]:
    grade, under, over = _graded(pipe, log, sigma)
    energy = pipe.stage(
        "energy",
        lambda x, least, beyond: Mux(least, -NOISE_ENERGY, Mux(beyond, max(ENERGIES), x)),
        *(look_up(pipe, "energy", ENERGIES, grade), under, over),
        bounds=(-NOISE_ENERGY, max(ENERGIES)),
    )
    return gated(pipe, counts, energy), over


def _before(pipe: Pipeline, node: Node, pixels: int, eol: Node) -> Node:
    """The node so many pixels to the left, or 0 if that is outside the line."""
    inside = first_pixels(pipe, eol, pixels).map(lambda x: ~x)
    return gated(pipe, inside, pipe.earlier("left", node, pixels))


def _row_sum(pipe: Pipeline, window: Window, scores: Node, stride: int, eol: Node) -> Node:
    """Boxes double in width, and the windows share them."""
    box, width = scores, 1
    while width < window.width:
        recipe = "box", scores, min(2 * width, window.width)
        if recipe not in pipe.shared:
            rest = box if 2 * width <= window.width else scores
            pipe.shared[recipe] = add(pipe, box, _before(pipe, rest, width * stride, eol))
        box, width = pipe.shared[recipe], recipe[-1]
    return box


def evidence(
    pipe: Pipeline,
    difference: Node,
    spread: Node,
    sigmas: tuple[Node, Node],
    counts: Node,
    eol: Node,
    stride: int,
) -> Evidence:
    """`sigmas` are the fine and the coarse logarithm, to which each pixel adds its `spread`.
    A pixel `counts` if it is inside the frame and has a history."""
    size = magnitude(pipe, difference)
    # As a sign, this puts a difference of 0 under every grade, even if σ is 0.
    nothing = pipe.stage("nothing", lambda x: ~x.any(), size)
    log = pipe.wire(lambda x, sign: Cat(x, sign).as_signed(), logarithm(pipe, size), nothing)
    log = subtract(pipe, log, spread)
    energy, stark = _energy(pipe, log, sigmas[0], counts)
    shift = _shift(pipe, log, sigmas[1], difference[-1], counts)
    eol = pipe.delayed(eol, min(energy.time, shift.time))
    rows = []
    for window in WINDOWS:
        scores, step = (shift, stride) if window.signed else (energy, 1)
        box, late = _row_sum(pipe, window, scores, step, eol), LOOK_AHEAD - window.reach(step)
        rows.append(pipe.earlier("centred", box, late) if late else box)
    return Evidence(rows, pipe.earlier("stark", stark, LOOK_AHEAD))


def _bounds(window: Window) -> tuple[int, int]:
    return -1 << window.bits, (1 << window.bits) - 1


def _down(pipe: Pipeline, window: Window, row: Node, above: Node, top: Node) -> Node:
    decay, bits = window.decay, window.bits

    def decayed(x: Value) -> Value:
        # A place below the words carries the rounding in.
        lost = Cat(x[decay - 1], x[decay:]).as_signed()
        return (x.shift_left(1) - lost).shift_right(1)

    def saturated(x: Value) -> Value:
        beyond = x[bits:].any() & ~x[bits:].all()
        return Cat(Mux(beyond, (~x[-1]).replicate(bits), x[:bits]), x[-1])

    left = pipe.stage("decayed", decayed, above, bounds=above.bounds)
    summed = add(
        pipe, row, select(pipe, "above", top, row >> -1 if window.head_start else static(0), left)
    )
    return pipe.stage("column", saturated, summed, bounds=_bounds(window), luts=2)


def _step(pipe: Pipeline, window: Window, column: Node) -> Node:
    def leading(x: Value) -> Value:
        size = x[window.bits - STEP_BITS : -1]
        return Mux(x[-1], ~size if window.signed else 0, size)

    return pipe.stage("step", leading, column)


def _steps(
    pipe: Pipeline, build: Build, name: str, rows: Mapping[Window, Node], eol: Node
) -> dict[Window, Node]:
    """Recur down each window's sums along the rows, and give the leading bits of the sizes."""
    due = max(row.time for row in rows.values())
    eol = pipe.delayed(eol, max(pipe.settled, due - FETCH_CLOCKS))
    words, beats = [_bounds(window) for window in rows], build.beats(build.max_width)
    line = LineMemory(pipe, name, words, eol, max_beats=beats, stride=1)
    top = frame_opening(pipe, pipe.delayed(eol, eol.time + READ_CLOCKS), 1)
    columns = {
        window: _down(pipe, window, row, above, top)
        for (window, row), above in zip(rows.items(), line.stored, strict=True)
    }
    line.write(list(columns.values()))
    return {window: _step(pipe, window, column) for window, column in columns.items()}


def motion(pipe: Pipeline, build: Build, found: Evidence, settled: Node, eol: Node) -> Node:
    """For beats from which those before the line's first pixel have been dropped."""
    steps = _steps(pipe, build, "columns", dict(zip(WINDOWS, found.rows, strict=True)), eol)
    energy = look_up(pipe, "spot_energy", SPOT_ENERGIES, steps[SPOT])
    drift = _row_sum(pipe, DRIFT, energy, 1, pipe.delayed(eol, energy.time))
    (last,) = _steps(pipe, build, "drifts", {DRIFT: drift}, eol).values()
    drifted = look_up(pipe, "motion", DRIFT_MOTIONS, pipe.wire(Cat, last, settled))

    summed = total(pipe, (look_up(pipe, "motion", x.motions, step) for x, step in steps.items()))
    first = saturate(pipe, pipe.wire(Cat, summed, found.stark), MOTION_BITS)
    return saturate(pipe, add(pipe, first, drifted), MOTION_BITS)
