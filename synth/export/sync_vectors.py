"""The sync testbench's vectors: runs of ticks, register writes and register reads."""

from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum
from itertools import groupby

import numpy as np

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.windows import Array
from knnwave.golden.sample_frames import SIGMA, measured_size
from knnwave.golden.video.faults import short_line
from knnwave.golden.video.modes import Blanking, Mode
from knnwave.golden.video.signal import DE, MISSING_SHIFT, SYNC_BITS, Shot, delayed, in_whole_beats
from knnwave.hdl.interfaces.registers import default_settings, register_writes
from knnwave.hdl.interfaces.sync.signals import SYNC
from knnwave.hdl.interfaces.sync.top import SyncTop
from knnwave.hdl.interfaces.video_core import tdata_lanes

VECTORS_VERSION = 1


class Action(IntEnum):
    FREE = 1
    SYNC = 2
    EXACT = 3
    WRITE = 4
    READ = 5
    END = 6


Record = tuple[Action, int, int, int]
"""The first three actions send a word for a count of ticks, and check nothing, the sync, or all
of the word that must come out. The next two have an address, a mask and a word."""


def frame_size(build: Build) -> tuple[int, int]:
    return in_whole_beats(build, measured_size(build))


def _words(build: Build, rows: Array) -> list[int]:
    """Each row as {missing, data, vsync, hsync, de}."""
    fields = [*(rows[:, 1 + n] for n in tdata_lanes(build)), rows[:, 0] >> MISSING_SHIFT]
    data = sum(field.astype(object) << n * build.bits for n, field in enumerate(fields))
    return list(data << SYNC.size | rows[:, 0] & SYNC_BITS)


class _Script:
    def __init__(self, top: SyncTop) -> None:
        self.top, self.build, self.timing = top, top.config.build, top.video.timing
        self.model, self.config = CoreModel(self.build), top.config
        self.history = np.zeros((0, 1 + len(tdata_lanes(self.build))), np.uint16)
        self.delay = self.timing.delay()
        self.others = default_settings(top.config).others

    def send(
        self, rows: Array, delay: int, action: Action, beats: Array | None = None
    ) -> Iterator[Record]:
        wanted, actions = delayed(rows, delay, self.history), np.full(len(rows), action)
        if beats is not None:
            wanted[delay + np.flatnonzero(wanted[delay:, 0] & DE), 1:] = beats
        if delay != self.delay:
            actions[:delay] = Action.FREE
        self.history, self.delay = rows, delay
        ticks = zip(actions, _words(self.build, rows), _words(self.build, wanted), strict=True)
        for (checked, given, result), run in groupby(ticks):
            yield Action(checked), len(list(run)), given, result

    def filtered(self, shot: Shot) -> Iterator[Record]:
        settings = Settings.from_config(self.config, *shot.pixels.shape[1::-1])
        settings = replace(settings, others=self.others)
        beats = shot.beats(self.model.process(settings, shot.pixels, shot.missing).output)
        return self.send(shot.rows(), self.timing.delay(shot.mode.period), Action.EXACT, beats)

    def expect(self, name: str, **values: int) -> Record:
        (register,) = (register for register in self.top.registers if register.name == name)
        fields = [field for field in register.fields if field.name in values]
        word = sum(values[field.name] << field.offset for field in fields)
        return Action.READ, register.address, sum(field.mask for field in fields), word

    def fix_settings(self) -> Iterator[Record]:
        sigma = SIGMA * self.build.full_scale
        self.config = self.config.changed(sigma=sigma, vouchers=4, delta=0.5)
        settings = Settings.from_config(self.config, MIN_SIZE, MIN_SIZE)
        words, self.others = register_writes(self.config, settings), settings.others
        for register in self.top.registers:
            if register.name == "override":
                yield Action.WRITE, register.address, 0, 1
            elif register.address in words and register.fields[0].access == "rw":
                yield Action.WRITE, register.address, 0, words[register.address]


def records(top: SyncTop) -> Iterator[Record]:
    """From reset with nothing set; a damaged frame; new settings; and too little blanking."""
    script = _Script(top)
    build, timing = script.build, script.timing
    pixels, height = frame_size(build)
    mode = timing.tightest(width := build.beats(pixels), height)
    mode = replace(mode, down=mode.down._replace(active_high=False))
    shots = [Shot.of(build, mode, seed) for seed in range(2)]
    yield from script.send(shots[1].rows(), timing.delay(), Action.EXACT)
    for shot in shots:
        yield from script.filtered(shot)
    yield script.expect("status", filtering=1, short_blanking=0, hsync_low=0, vsync_low=1)
    yield script.expect("width", value=pixels)
    yield script.expect("height", value=mode.height)
    yield script.expect("error", damaged=0)

    yield from script.fix_settings()
    yield from script.send(short_line(shots[0].rows(), mode, 2), script.delay, Action.SYNC)
    yield script.expect("error", damaged=1)
    if script.model.memory:
        script.model.memory.history = None
    for _ in range(1 + build.temporal):
        yield from script.filtered(shots[1])

    cramped = Shot.of(build, Mode(width, MIN_SIZE, Blanking(1, 1, 1), Blanking(1, 1, 1)), 2)
    yield from script.send(np.tile(cramped.rows(), (2, 1)), 1, Action.FREE)
    frames = timing.delay() // len(cramped.rows()) + 2
    yield from script.send(np.tile(cramped.rows(), (frames, 1)), timing.delay(), Action.EXACT)
    yield script.expect("status", filtering=0, short_blanking=1, too_wide=0, vsync_low=0)
    yield Action.END, 0, 0, 0
