"""How a setting takes effect: a stage holds it, and takes the new one at a line.

Between frames, that is line 0. Within one, the tuner raises `pending`, names the `line`, and only
then changes the setting. The stage counts its own lines, so the rate cannot move the change.
"""

from amaranth.hdl import Signal, Value
from amaranth.lib.data import StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.addresses import next_address, nth_address
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.node import Node, shape_of, static
from knnwave.hdl.kit.pipeline import Pipeline

_COMPARISON_NS = 2.6


def line_code(retune: StructLayout, number: int) -> int:
    """Lines are only counted and matched, so a shift register's sequence stands for them."""
    return nth_address(retune["line"].width, number)


def _follower(pipe: Pipeline, setting: Node, follows: Value) -> Value:
    register = Signal(shape_of(setting.bounds), name="steady", reset_less=True)
    with pipe.m.If(follows):
        pipe.m.d.sync += register.eq(setting.value)
    return register


def frozen(pipe: Pipeline, build: Build, i: Nodes, setting: Node) -> Node:
    """A static value that keeps to the σ with which the frame began."""
    if not build.self_tuning:
        return setting
    return static(_follower(pipe, setting, ~i.retune.pending.value), setting.bounds)


class Retuning:
    """Counts a stage's lines. Make it before any of the stage's beats are dropped.

    With no `retune`, the settings stay still throughout a frame.
    """

    def __init__(self, pipe: Pipeline, eol: Node, retune: Nodes | None) -> None:
        self._pipe, self._retune = pipe, retune
        self._steady: dict[tuple[Node, int], Node] = {}
        if retune:
            next_line = Signal(len(retune.line), init=nth_address(len(retune.line), 1))
            pipe.on_beat(0, next_line.eq(next_address(next_line)), when=eol.value)
            # It comes from afar, and lines ahead of when it is needed.
            turn_line = pipe.register("turn_line", retune.line)
            is_last = Signal(name="is_last_line")
            pipe.m.d.sync += is_last.eq((next_line == turn_line.value) & retune.pending.value)
            self._turns = [pipe.valid(0) & eol.value & is_last]

    def beside(self, node: Node, *thresholds: Node) -> list[Node]:
        """`node`, ready to be compared; then the `thresholds` as they stand for its line."""
        if not (self._retune and all(threshold.is_static for threshold in thresholds)):
            return [node, *thresholds]
        pipe = self._pipe
        node = pipe.with_slack(node, _COMPARISON_NS)
        time = max(node.time, 1)
        for threshold in thresholds:
            if (threshold, time) not in self._steady:
                # The last beat of the old lines keeps its threshold for as long as it is held.
                follows = self._turn(time + pipe.interval - 1) | ~self._retune.pending.value
                register = _follower(pipe, threshold, follows)
                self._steady[threshold, time] = pipe.node(register, time, threshold.bounds)
        return [node, *(self._steady[threshold, time] for threshold in thresholds)]

    def _turn(self, time: int) -> Value:
        """Pulses as the last beat before the new line passes `time`."""
        while len(self._turns) <= time:
            later = Signal(name="turn")
            self._pipe.m.d.sync += later.eq(self._turns[-1])
            self._turns.append(later)
        return self._turns[time]
