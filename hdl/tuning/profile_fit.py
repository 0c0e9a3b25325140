"""Fits a noise profile under the stored tiles, by passes in which each tile votes up or down."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, Signal, Value, ValueLike, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import (
    LOG_BITS,
    OCTAVE,
    SHOT_OFFSET,
    UNIT_GAIN,
    UNIT_SIGMA,
)
from knnwave.golden.model.profile.noise import MANTISSA_BITS, SIXTEENTH
from knnwave.golden.model.tuning import profile_fit as plan
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.timing import Timing
from knnwave.hdl.kit.words import add, saturate, subtract, table
from knnwave.hdl.layouts import settings_layout
from knnwave.hdl.profile.noise import (
    plus,
    positive,
    power,
)
from knnwave.hdl.tuning.profile_fit_votes import FitState, Task, count_votes
from knnwave.hdl.tuning.profile_tiles import most_tiles, tile_layout

_PASSES = [
    *((Task.TYPICAL, step // OCTAVE) for step in plan.TYPICAL_STEPS),
    (Task.BLACK, 0),
    (Task.TOP, 0),
    *((Task.ROUGH, step) for step in plan.ROUGH_STEPS),
    *((Task.SHAPE, step) for step in plan.SHAPE_STEPS),
    *((Task.SCALE, step) for step in plan.SCALE_STEPS),
    (Task.APPLY, 0),
    (Task.EXTEND, 0),
]
_SETTLING_CLOCKS = 16
"""After a pass's last vote, for the logic between the registers that it changes."""


class ProfileFit(wiring.Component):
    """`scan_clocks` after `scan` rises, `profile` is right if `valid`. Reset it for each frame."""

    def __init__(self, build: Build) -> None:
        self.config, tiles = build, most_tiles(build)
        super().__init__(
            {"scan": In(1), "count": In(range(tiles + 1)), "last_gain": In(LOG_BITS)}
            | {"address": Out(range(tiles + 1)), "tile": In(tile_layout(build))}
            | {"profile": Out(settings_layout(build)["profile"].shape), "valid": Out(1)}
        )
        # Built now, because the passes wait for as long as their pipeline is deep.
        self._m = m = Module()
        self._state = state = FitState(build)
        m.d.comb += self.valid.eq(state.usable[-1])
        m.d.comb += self.profile.eq(Cat(state.black, state.read, state.gain))
        self._counted = Signal(name="counted")
        reading, timing = Signal(), Timing(budget_ns=Timing.of(build).budget_ns)
        rises, time = count_votes(Pipeline(m, reading, timing), state, self.tile, tiles)
        self._update(Pipeline(m, 0, timing), *rises)
        pause = time + _SETTLING_CLOCKS
        self._sequence(reading, pause)
        self.scan_clocks = len(_PASSES) * (pause + 4) + (len(_PASSES) - 2) * tiles

    def elaborate(self, platform: Platform | None) -> Module:
        return self._m

    def _sequence(self, reading: Signal, pause: int) -> None:
        m, state, doing = self._m, self._state, self._state.doing
        number, waited = Signal(range(len(_PASSES) + 1), name="pass"), Signal(range(pause + 4))
        passes = _PASSES + [(Task.DONE, 0)] * 2 ** len(number)
        m.d.sync += state.step.eq(table(lambda n: passes[n][1], number, len(state.step)))
        for task, bit in doing.items():
            m.d.sync += bit.eq(table([own == task for own, _ in passes].__getitem__, number, 1))
        started = Signal()
        read_all = Signal()
        tiles_left = (self.address != self.count) & ~doing[Task.APPLY] & ~doing[Task.EXTEND]
        m.d.comb += reading.eq(started & ~read_all & tiles_left)
        m.d.sync += [state.ends.eq(waited == pause), started.eq(self.scan & ~doing[Task.DONE])]
        m.d.sync += self._counted.eq(waited == pause - 1)
        with m.If(reading):
            m.d.sync += self.address.eq(self.address + 1)
        with m.Elif(started):
            m.d.sync += read_all.eq(1)
        with m.If(read_all & started):
            m.d.sync += waited.eq(waited + 1)
        with m.If(state.ends):
            m.d.sync += number.eq(number + 1)
        with m.If(waited == pause + 2):
            m.d.sync += [waited.eq(0), read_all.eq(0), self.address.eq(0)]

    def _update(self, pipe: Pipeline, first_rises: Value, second_rises: Value) -> None:
        m, state = self._m, self._state
        doing, step = state.doing, state.step
        read, gain, top = static(state.read), static(state.gain), static(state.top)
        typical = static(state.typical) >> -MANTISSA_BITS
        spread = pipe.register("spread", subtract(pipe, typical, top >> -1))
        with m.If(doing[Task.TOP] & self._counted):
            m.d.sync += state.graded.eq((spread.value <= plan.GRADED) | ~second_rises)
        first_gain = plus(pipe, subtract(pipe, typical, top), SHOT_OFFSET)
        quiet = static(state.quiet)
        detail = plus(pipe, subtract(pipe, static(state.busy), quiet), -plan.SCATTER)
        scale = subtract(
            pipe, plus(pipe, quiet, plan.LIFT - plan.FAINT), positive(pipe, detail) >> 1
        )
        first_gain, scale = (pipe.register(None, node) for node in (first_gain, scale))
        extends, black = self._extension(pipe, read, gain)

        def changed(value: Node, rises: Value, otherwise: ValueLike) -> Value:
            change = Signal(signed(8), reset_less=True)
            m.d.sync += change.eq(Mux(state.shaping, Mux(rises, step, -step), otherwise))
            moved = pipe.register("moved", add(pipe, value, static(change)))
            return saturate(pipe, moved, LOG_BITS).value

        next_read = changed(read, first_rises, Mux(doing[Task.APPLY], scale.value, -OCTAVE))
        next_gain = changed(gain, second_rises, scale.value)
        moves, extending = state.shaping | doing[Task.APPLY], doing[Task.EXTEND] & extends
        for when, statement in [
            (doing[Task.TYPICAL] & first_rises, state.typical.eq(state.typical | step)),
            (doing[Task.TOP], state.read.eq(typical.value)),
            (doing[Task.TOP], state.gain.eq(Mux(state.graded, first_gain.value, self.last_gain))),
            (moves | extending, state.read.eq(next_read)),
            (moves & state.graded, state.gain.eq(next_gain)),
            (doing[Task.SCALE] & first_rises, state.quiet.eq(state.quiet | step)),
            (doing[Task.SCALE] & second_rises, state.busy.eq(state.busy | step)),
            (extending, state.black.eq(black)),
        ]:
            with m.If(state.ends & when):
                m.d.sync += statement

    def _extension(self, pipe: Pipeline, read: Node, gain: Node) -> tuple[Value, Value]:
        """Whether the profile is followed down below the frame's darkest tile, and to where."""
        ratio, unit = subtract(pipe, read, gain), UNIT_GAIN - UNIT_SIGMA
        least = plan.SHOT_BOUND - UNIT_GAIN - unit
        shot = pipe.stage("mostly_shot", lambda x: x >= least, subtract(pipe, ratio, gain))
        log = saturate(pipe, plus(pipe, ratio, unit - 3 + SIXTEENTH // 2), LOG_BITS - 1) >> -1
        depth = power(pipe, log, self.config.bits + 1)
        black = pipe.register("lowered", subtract(pipe, static(self._state.black), depth))
        extends = pipe.stage("extends", lambda a, b: a & ~b[-1], shot, black)
        return pipe.register(None, extends).value, black.value
