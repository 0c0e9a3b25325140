"""Follows a frame's bands and lines, and says what each line does for the meter."""

from dataclasses import astuple, dataclass, fields
from typing import Generic, TypeVar

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.details import (
    BAND,
    CHROMAS,
    DETAILS,
    FINE,
    FLAGS,
    RED_AND_BLUE,
    SCHEDULE,
)
from knnwave.hdl.kit.by_hand import later, plus_one
from knnwave.hdl.kit.words import looked_up

T = TypeVar("T")
_TURNS = max(map(len, SCHEDULE))


@dataclass(frozen=True)
class Job(Generic[T]):
    """A line's work on its columns, each of which is its own sample and the one above."""

    levels: T
    """A bit for each level, of which `FLAGS` sets none."""
    across: T
    subtracts: T
    """A column is a difference."""
    lower: T
    """The columns count against the block."""
    continues: T
    """The block began on an earlier line."""
    closes: T
    red: T
    blue: T
    """`CHROMAS` reads that channel instead."""


def _kinds_and_jobs(plane: int) -> dict[int, tuple[int, Job[int]]]:
    """By turn and line, as one number."""
    found = {}
    for last, kinds in enumerate(SCHEDULE):
        for turn in range(_TURNS if kinds else 0):
            kind = kinds[turn % len(kinds)]
            channel = RED_AND_BLUE.get(kind) if plane == CHROMAS else None
            source = int(channel == 0), int(channel == 2)
            if kind == FLAGS:
                found[turn * BAND + last] = kind, Job[int](0, 0, 0, 0, 0, 1, *source)
                continue
            level, across, down = DETAILS[kind if channel is None else FINE]
            pairs = 1 << level - 1
            for pair in range(pairs):
                halves = down and level == 1, down and 2 * pair >= pairs
                job = Job[int](pairs, across, *halves, pair > 0, pair == pairs - 1, *source)
                found[turn * BAND + last - 2 * (pairs - 1 - pair)] = kind, job
    return found


class Schedule:
    """Logic in `m`. A line's `job` is there from the second clock after the last line `ends`.

    Interleaved colours take turns by `band`, and a line of another colour is not `taken`.
    """

    def __init__(self, m: Module, build: Build, plane: int, ends: Value) -> None:
        down, across = build.spacing(plane)
        colour, line = Signal(range(down), name="row_colour"), Signal(range(BAND), name="line")
        turn, self.band = Signal(range(_TURNS), name="turn"), Signal(2, name="band")
        rows = Cat(colour, line, self.band)
        with m.If(ends):
            m.d.sync += rows.eq(plus_one(rows))
            with m.If(Cat(colour, line).all()):
                m.d.sync += turn.eq(Mux(turn == _TURNS - 1, 0, plus_one(turn)))
        kinds, jobs = zip(*(x for _, x in sorted(_kinds_and_jobs(plane).items())), strict=True)
        columns = zip(fields(Job), zip(*map(astuple, jobs), strict=True), strict=True)
        self.job = Job[Value](
            *(later(m, field.name, looked_up(Cat(line, turn), own)) for field, own in columns)
        )
        self.kind = looked_up(Cat(line, turn), kinds)
        self.taken = colour == self.band[across - 1 :][: len(colour)]
