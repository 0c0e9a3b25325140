"""In each pass of the fit, how the stored tiles vote."""

from enum import IntEnum

from amaranth.hdl import Cat, Module, Mux, Signal, Value, ValueLike, signed
from amaranth.lib.data import View

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import (
    LEVEL_FRACTION_BITS,
    LOG_BITS,
    OCTAVE,
)
from knnwave.golden.model.profile.noise import MANTISSA_BITS
from knnwave.golden.model.tuning import profile_fit as plan
from knnwave.golden.model.tuning.profile_tiles import SUM_TO_SIGMA, TILE_BITS, UNEVEN_BITS
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import less, subtract
from knnwave.hdl.profile.noise import (
    height_log,
    logarithm,
    plus,
    shot_excess,
    variance_log,
)


class Task(IntEnum):
    TYPICAL, BLACK, TOP, ROUGH, SHAPE, SCALE, APPLY, EXTEND, DONE = range(9)


_READ_CLOCKS = 3


class FitState:
    """The fit's registers. `typical` is in octaves; `quiet` and `busy` are `FAINT` too high."""

    def __init__(self, build: Build) -> None:
        self.doing = {task: Signal(name=task.name.lower()) for task in Task}
        self.shaping = self.doing[Task.ROUGH] | self.doing[Task.SHAPE]
        self.step, self.ends = Signal(6, name="step"), Signal(name="pass_ends")
        self.typical = Signal(LOG_BITS - MANTISSA_BITS, name="typical")
        self.top, self.graded = Signal(8, name="top"), Signal(name="graded")
        self.quiet, self.busy = Signal(6, name="quiet"), Signal(6, name="busy")
        self.black = Signal(build.bits, name="black", init=build.full_scale)
        self.read, self.gain = Signal(LOG_BITS, name="read"), Signal(LOG_BITS, name="gain")
        self.usable = Signal(plan.MIN_TILES, name="usable")
        """Fills with a 1 for each such tile."""


def _follow(pipe: Pipeline, state: FitState, task: Task, node: Node, kept: Node) -> None:
    """The least level, or the greatest height."""
    node, kept = pipe.aligned(node, kept)
    extreme = state.black if task == Task.BLACK else state.top
    beyond = node.value < extreme if task == Task.BLACK else node.value > extreme
    pipe.on_beat(node.time, extreme.eq(node.value), when=state.doing[task] & kept.value & beyond)


def _signs(pipe: Pipeline, state: FitState, tile: View) -> dict[str, Node]:
    """What is true of each tile, by the names in the model."""

    def trial(known: Value, tried: ValueLike = 1) -> Node:
        return pipe.register("trial", static(known | Mux(tried, state.step, 0)))

    def is_kept(below: Value, octave: Value, usable: Value) -> Value:
        faint, silent = plan.FAINT // OCTAVE, plan.SILENT // OCTAVE
        return usable & Mux(octave < plan.DITHER // OCTAVE, below <= faint, below <= silent)

    level, roughness, quietest = (
        pipe.register(name, pipe.port(tile[name], _READ_CLOCKS)) for name in tile.shape().members
    )
    level = level >> TILE_BITS
    usable = pipe.register("usable", less(pipe, roughness >> UNEVEN_BITS, quietest))
    counts = state.doing[Task.BLACK] & usable.value
    pipe.on_beat(usable.time, state.usable.eq(Cat(1, state.usable)), when=counts)
    sigma = plus(pipe, logarithm(pipe, roughness), SUM_TO_SIGMA)[:LOG_BITS]
    octave = sigma >> MANTISSA_BITS
    below = subtract(pipe, trial(state.typical, state.doing[Task.TYPICAL]), octave)
    kept = pipe.register("kept", pipe.stage("kept", is_kept, below, octave, usable))
    height = pipe.register("height", height_log(pipe, level, static(state.black)))
    _follow(pipe, state, Task.BLACK, level >> LEVEL_FRACTION_BITS, kept)
    _follow(pipe, state, Task.TOP, height, kept)

    read, depth = static(state.read), subtract(pipe, static(state.top), height)
    shot = shot_excess(pipe, height, read, static(state.gain))
    excess = plus(pipe, subtract(pipe, sigma, variance_log(pipe, shot, read)), plan.FAINT)
    dark = pipe.stage("dark", lambda x, h: (x >= plan.DARK) | (h < plan.DARKEST), depth, height)
    unlit = subtract(pipe, static(state.typical) >> 1 - MANTISSA_BITS, height)
    return {
        "usable": usable,
        "kept": kept,
        "atypical": pipe.stage("atypical", lambda x: x > 0, below),
        "dark": dark,
        "lit": pipe.stage("lit", lambda x: x <= (plan.GRADED + OCTAVE) // 2, unlit),
        "bright": pipe.stage("bright", lambda x, s: (x <= plan.BRIGHT) | ~s[-1], depth, shot),
        "blamed": pipe.stage("blamed", lambda x: x >= -OCTAVE, shot),
        "near": excess[-1].map(lambda x: ~x),
        "under": pipe.stage("under", lambda x: x < plan.FAINT, excess),
        "quiet": less(pipe, excess, trial(state.quiet)),
        "busy": less(pipe, excess, trial(state.busy)),
    }


def _tally(
    m: Module, state: FitState, tiles: int, votes: Value, under: Value, weight: Value
) -> Value:
    """Whether under one in `weight` of the voters lay under."""
    change = Signal(signed(plan.QUIET_SHARE + 2), reset_less=True)
    total = Signal(signed(tiles.bit_length() + plan.QUIET_SHARE + 1), name="tally")
    less_one = Signal(len(weight), reset_less=True)
    m.d.sync += [
        less_one.eq(Cat(weight[n + 1 :].any() for n in range(len(weight)))),
        change.eq(Mux(votes, Mux(under, less_one, -1), 0)),
        total.eq(Mux(state.ends, 0, total + change)),
    ]
    return total[-1]


def count_votes(pipe: Pipeline, state: FitState, tile: View, tiles: int) -> tuple[list[Value], int]:
    """Whether each of two searches rises, and the clocks from a tile's address to that."""
    signs = {name: pipe.register(name, sign) for name, sign in _signs(pipe, state, tile).items()}
    time = max(sign.time for sign in signs.values())
    s = {name: pipe.at(sign, time) for name, sign in signs.items()}
    typical, rough, shaping = state.doing[Task.TYPICAL], state.doing[Task.ROUGH], state.shaping
    near = s["kept"] & (s["near"] | rough)
    first = Mux(typical, s["usable"], near & (s["dark"] | ~state.graded | ~shaping))
    top = state.doing[Task.TOP]
    second = Mux(top, s["kept"], near & (s["bright"] | ~shaping))
    ballots = [
        (first, Mux(typical, s["atypical"], s["quiet"]), 1 << plan.QUIET_SHARE),
        (
            second,
            Mux(top, s["lit"], s["busy"]),
            Mux(top, 1 << plan.SHAPE_SHARE, 1 << plan.BUSY_SHARE),
        ),
    ]
    rises = []
    for (votes, under, share), blamed in zip(ballots, (1, s["blamed"] | ~rough), strict=True):
        weight = Mux(shaping, 1 << plan.SHAPE_SHARE, share)
        weight = Mux(typical | rough, 1 << plan.TYPICAL_SHARE, weight)
        under = Mux(shaping, s["under"] & blamed, under)
        rises.append(_tally(pipe.m, state, tiles, pipe.valid(time) & votes, under, weight))
    return rises, time + 2
