"""Fits a noise profile under the stored tiles, by passes in which each tile votes up or down."""

from enum import IntEnum
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import (
    LEVEL_FRACTION_BITS,
    LOG_BITS,
    OCTAVE,
    SHOT_OFFSET,
    UNIT_GAIN,
    UNIT_SIGMA,
)
from knnwave.golden.model.tuning import profile_fit as plan
from knnwave.golden.model.tuning.profile import MANTISSA_BITS, SIXTEENTH
from knnwave.golden.model.tuning.profile_tiles import SUM_TO_SIGMA
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.timing import Timing
from knnwave.hdl.kit.words import add, saturate, subtract, table
from knnwave.hdl.layouts import profile_layout
from knnwave.hdl.tuning.profile import height_log, logarithm, plus, power, shot_excess, variance_log
from knnwave.hdl.tuning.profile_tiles import most_tiles, tile_layout


class Task(IntEnum):
    TYPICAL, BLACK, TOP, SHAPE, SCALE, APPLY, EXTEND, DONE = range(8)


_PASSES = [
    *((Task.TYPICAL, step // OCTAVE) for step in plan.TYPICAL_STEPS),
    (Task.BLACK, 0),
    (Task.TOP, 0),
    *((Task.SHAPE, step) for step in plan.SHAPE_STEPS),
    *((Task.SCALE, step) for step in plan.SCALE_STEPS),
    (Task.APPLY, 0),
    (Task.EXTEND, 0),
]
_READ_CLOCKS = 3
_SETTLING_CLOCKS = 12
"""After a pass's last vote, for the logic between the registers that it changes."""


class ProfileFit(wiring.Component):
    """`scan_clocks` after `scan` rises, `profile` is right if `valid`. Reset it for each frame."""

    def __init__(self, build: Build) -> None:
        self.config, tiles = build, most_tiles(build)
        super().__init__(
            {"scan": In(1), "count": In(range(tiles + 1)), "last_gain": In(LOG_BITS)}
            | {"address": Out(range(tiles + 1)), "tile": In(tile_layout(build))}
            | {"profile": Out(profile_layout(build)), "valid": Out(1)}
        )
        # Built now, because the passes wait for as long as their pipeline is deep.
        self._m = m = Module()
        self._doing = {task: Signal(name=task.name.lower()) for task in Task}
        self._step, self._ends = Signal(6, name="step"), Signal(name="pass_ends")
        self._typical = Signal(LOG_BITS - MANTISSA_BITS, name="typical")
        self._top, self._graded = Signal(8, name="top"), Signal(name="graded")
        self._quiet, self._busy = Signal(6, name="quiet"), Signal(6, name="busy")
        self._black = Signal(build.bits, name="black", init=build.full_scale)
        m.d.comb += self.profile.black.eq(self._black)

        reading = Signal()
        pipe = Pipeline(m, reading, Timing(budget_ns=Timing.of(build).budget_ns))
        ballots, time = self._ballots(pipe)
        self._update(*(self._tally(ballot, tiles) for ballot in ballots))
        pause = time + _SETTLING_CLOCKS
        self._sequence(reading, pause)
        self.scan_clocks = len(_PASSES) * (pause + 4) + (len(_PASSES) - 2) * tiles

    def elaborate(self, platform: Any) -> Module:
        return self._m

    def _sequence(self, reading: Any, pause: int) -> None:
        m, doing = self._m, self._doing
        number, waited = Signal(range(len(_PASSES) + 1), name="pass"), Signal(range(pause + 4))
        passes = _PASSES + [(Task.DONE, 0)] * 2 ** len(number)
        m.d.sync += self._step.eq(table(lambda n: passes[n][1], number, len(self._step)))
        for task, bit in doing.items():
            m.d.sync += bit.eq(table(lambda n, task=task: passes[n][0] == task, number, 1))  # type: ignore[misc]
        started, read_all = Signal(), Signal()
        tiles_left = (self.address != self.count) & ~doing[Task.APPLY] & ~doing[Task.EXTEND]
        m.d.comb += reading.eq(started & ~read_all & tiles_left)
        m.d.sync += [self._ends.eq(waited == pause), started.eq(self.scan & ~doing[Task.DONE])]
        with m.If(reading):
            m.d.sync += self.address.eq(self.address + 1)
        with m.Elif(started):
            m.d.sync += read_all.eq(1)
        with m.If(read_all & started):
            m.d.sync += waited.eq(waited + 1)
        with m.If(self._ends):
            m.d.sync += number.eq(number + 1)
        with m.If(waited == pause + 2):
            m.d.sync += [waited.eq(0), read_all.eq(0), self.address.eq(0)]

    def _ballots(self, pipe: Pipeline) -> tuple[list[tuple[Any, Any, Any]], int]:
        """For each of the two tallies: whether a tile votes, lies under, and what that weighs."""
        m, doing, profile = self._m, self._doing, self.profile
        level, roughness, spoilt = (pipe.port(x, _READ_CLOCKS) for x in _fields(self.tile))
        level, roughness = pipe.register("level", level), pipe.register("roughness", roughness)
        sigma = plus(pipe, logarithm(pipe, roughness), SUM_TO_SIGMA)[:LOG_BITS]
        trial = pipe.register("trial", static(self._typical | self._step * doing[Task.TYPICAL]))
        octave = sigma >> MANTISSA_BITS
        below = subtract(pipe, trial, octave)
        kept = pipe.stage(
            "kept",
            lambda x, own, bad: ~bad & Mux(
                own < plan.DITHER // OCTAVE, x <= plan.FAINT // OCTAVE, x <= plan.SILENT // OCTAVE
            ),
            *(below, octave, spoilt),
        )  # fmt: skip
        kept = pipe.register("kept", kept)
        read, gain = static(profile.read), static(profile.gain)
        height = pipe.register("height", height_log(pipe, level, static(self._black)))
        self._track(pipe, self._black, level >> LEVEL_FRACTION_BITS, kept, Task.BLACK)
        self._track(pipe, self._top, height, kept, Task.TOP)
        usable = Signal(plan.MIN_TILES)
        counts = doing[Task.BLACK] & ~spoilt.value
        pipe.on_beat(spoilt.time, usable.eq(Cat(1, usable)), when=counts)
        m.d.comb += self.valid.eq(usable[-1])

        shot = shot_excess(pipe, height, read, gain)
        excess = plus(pipe, subtract(pipe, sigma, variance_log(pipe, shot, read)), plan.FAINT)
        depth = subtract(pipe, static(self._top), height)
        quiet, busy = (
            pipe.register("trial", static(x | self._step)) for x in (self._quiet, self._busy)
        )
        signs = {
            "usable": spoilt.map(lambda x: ~x),
            "kept": kept,
            "atypical": pipe.stage("atypical", lambda x: x > 0, below),
            "dark": pipe.stage(
                "dark", lambda x, h: (x >= plan.DARK) | (h < plan.DARKEST), depth, height
            ),
            "bright": pipe.stage("bright", lambda x, s: (x <= plan.BRIGHT) | ~s[-1], depth, shot),
            "near": excess[-1].map(lambda x: ~x),
            "under": pipe.stage("under", lambda x: x < plan.FAINT, excess),
            "quiet": pipe.stage("under_quiet", lambda x, y: x < y, excess, quiet),
            "busy": pipe.stage("under_busy", lambda x, y: x < y, excess, busy),
        }
        ready = [pipe.register(name, sign) for name, sign in signs.items()]
        time = max(sign.time for sign in ready)
        s = {name: pipe.at(sign, time) for name, sign in zip(signs, ready, strict=True)}
        typical, shape = doing[Task.TYPICAL], doing[Task.SHAPE]
        first = Mux(
            typical, s["usable"], s["kept"] & Mux(shape, s["dark"] | ~self._graded, s["near"])
        )
        second = s["kept"] & Mux(shape, s["bright"], s["near"])
        shares = Mux(typical, 1 << plan.TYPICAL_SHARE, 1 << plan.QUIET_SHARE), 1 << plan.BUSY_SHARE
        unders = Mux(typical, s["atypical"], s["quiet"]), s["busy"]
        return [
            (
                pipe.valid(time) & votes,
                Mux(shape, s["under"], under),
                Mux(shape, 1 << plan.SHAPE_SHARE, share),
            )
            for votes, under, share in zip((first, second), unders, shares, strict=True)
        ], time + 2

    def _track(self, pipe: Pipeline, extreme: Any, node: Node, kept: Node, task: Task) -> None:
        """Follow the least level, or the greatest height."""
        node, kept = pipe.aligned(node, kept)
        beyond = node.value < extreme if task == Task.BLACK else node.value > extreme
        pipe.on_beat(
            node.time, extreme.eq(node.value), when=self._doing[task] & kept.value & beyond
        )

    def _tally(self, ballot: tuple[Any, Any, Any], tiles: int) -> Any:
        """Whether fewer than their share of the voters lay under."""
        m, (votes, under, weight) = self._m, ballot
        change = Signal(signed(plan.QUIET_SHARE + 2), reset_less=True)
        total = Signal(signed(tiles.bit_length() + plan.QUIET_SHARE + 1), name="tally")
        less_one = Cat(weight[n + 1 :].any() for n in range(len(weight)))
        m.d.sync += change.eq(Mux(votes, Mux(under, less_one, -1), 0))
        m.d.sync += total.eq(Mux(self._ends, 0, total + change))
        return total[-1]

    def _update(self, first_rises: Any, second_rises: Any) -> None:
        m, doing, step, profile = self._m, self._doing, self._step, self.profile
        pipe = Pipeline(m, 0)
        read, gain, top = static(profile.read), static(profile.gain), static(self._top)
        typical = static(self._typical) >> -MANTISSA_BITS
        spread = subtract(pipe, typical, top >> -1)
        m.d.sync += self._graded.eq(spread.value <= UNIT_SIGMA - LEVEL_FRACTION_BITS * OCTAVE)
        first_gain = plus(pipe, subtract(pipe, typical, top), SHOT_OFFSET)
        scale = subtract(pipe, static(self._quiet) >> -1, static(self._busy))
        scale = plus(pipe, scale, plan.LIFT - plan.FAINT)
        extends, black = self._extension(pipe, read, gain)

        def changed(value: Node, rises: Any, otherwise: Any) -> Any:
            change = Signal(signed(8), reset_less=True)
            m.d.sync += change.eq(Mux(doing[Task.SHAPE], Mux(rises, step, -step), otherwise))
            return saturate(pipe, add(pipe, value, static(change)), LOG_BITS).value

        next_read = changed(read, first_rises, Mux(doing[Task.APPLY], scale.value, -OCTAVE))
        next_gain = changed(gain, second_rises, scale.value)
        moves, extending = doing[Task.SHAPE] | doing[Task.APPLY], doing[Task.EXTEND] & extends
        for when, statement in [
            (doing[Task.TYPICAL] & first_rises, self._typical.eq(self._typical | step)),
            (doing[Task.TOP], profile.read.eq(typical.value)),
            (doing[Task.TOP], profile.gain.eq(Mux(self._graded, first_gain.value, self.last_gain))),
            (moves | extending, profile.read.eq(next_read)),
            (moves & self._graded, profile.gain.eq(next_gain)),
            (doing[Task.SCALE] & first_rises, self._quiet.eq(self._quiet | step)),
            (doing[Task.SCALE] & second_rises, self._busy.eq(self._busy | step)),
            (extending, self._black.eq(black)),
        ]:
            with m.If(self._ends & when):
                m.d.sync += statement

    def _extension(self, pipe: Pipeline, read: Node, gain: Node) -> tuple[Any, Any]:
        """Whether the profile is followed down below the frame's darkest tile, and to where."""
        ratio, unit = subtract(pipe, read, gain), UNIT_GAIN - UNIT_SIGMA
        shot = subtract(pipe, ratio, gain).value >= plan.SHOT_BOUND - UNIT_GAIN - unit
        log = saturate(pipe, plus(pipe, ratio, unit - 3 + SIXTEENTH // 2), LOG_BITS - 1) >> -1
        black = subtract(pipe, static(self._black), power(pipe, log, self.config.bits + 1))
        return pipe.register("extends", static(shot & ~black.value[-1])).value, black.value


def _fields(view: Any) -> list[Any]:
    return [view[name] for name in view.shape().members]
