"""The testbench's vectors: a script of register writes, pixels and register reads."""

from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum

import numpy as np

from knnwave.golden.configuration.config import MIN_SIZE, Build, Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.windows import Array
from knnwave.golden.sample_frames import SIGMA, measured_size, noisy_card
from knnwave.hdl.core import Core
from knnwave.hdl.interfaces.registers import register_map, register_writes, status_words
from knnwave.hdl.interfaces.video_core import tdata_bits, tdata_lanes
from knnwave.hdl.stimulus.camera import NO_FAULT
from knnwave.synth.export.render import render

VECTORS_VERSION = 1

_LATER_SIZES = [(17, 11), (MIN_SIZE, MIN_SIZE)]
_CAMERA_BEATS, _CAMERA_HEIGHT = 10, 9
_WITH_HISTORY = 2
_WRITING_CLOCKS = 128


class Action(IntEnum):
    WRITE = 1
    PIXEL = 2
    READ = 3
    END = 4
    CAMERA = 5
    BLOCK = 6
    WANT = 7


Record = tuple[Action, int, int]
"""`vectors.txt.j2` says what the two numbers are for each action."""


def _beats(build: Build, pixels: Array, missing: Array | None = None, filler: int = 0) -> list[int]:
    """Each beat as {tuser, tlast, tdata}. `filler` fills a line's last."""
    height, width = pixels.shape[:2]
    count, line = build.pixels_per_clock, build.beats(width)
    spare = [(0, 0), (0, line * count - width)]
    samples = np.pad(np.atleast_3d(pixels), [*spare, (0, 0)], constant_values=filler)
    # Python's integers, since a beat can be far wider than NumPy's.
    samples = samples.reshape(height, line, -1).astype(object)
    beats = sum(samples[..., place] << n * build.bits for n, place in enumerate(tdata_lanes(build)))
    marks = np.zeros((height, line), np.int64)
    if missing is not None:
        marks += np.pad(missing, spare).reshape(height, line, count) @ (4 << np.arange(count))
    marks[:, -1] |= 1
    marks[0, 0] |= 2
    return list((beats | marks.astype(object) << tdata_bits(build)).ravel())


def _writes(config: Config, settings: Settings, held: dict[int, int]) -> Iterator[Record]:
    """Only changes are written, so the first frame also checks the reset values."""
    for address, word in register_writes(config, settings).items():
        if word != held[address]:
            held[address] = word
            yield Action.WRITE, address, word


def frame_sizes(build: Build) -> list[tuple[int, int]]:
    sizes = [measured_size(build)] * (1 + _WITH_HISTORY * build.temporal) + _LATER_SIZES
    return [(min(w, build.max_width), min(h, build.max_height)) for w, h in sizes]


def _camera_size(build: Build) -> tuple[int, int]:
    width = _CAMERA_BEATS * build.pixels_per_clock - 1
    return min(width, build.max_width), min(_CAMERA_HEIGHT, build.max_height)


def largest_camera_size(build: Build) -> tuple[int, int]:
    """That a camera's faults tell the core."""
    width, height = _camera_size(build)
    return width + build.pixels_per_clock, 2 * height


def _frame_settings(config: Config) -> list[Settings]:
    """The exported settings; then self-tuning, if it is built; then fixed ones."""
    build = config.build
    sizes = frame_sizes(build)
    fixed = Config(build).changed(sigma=SIGMA * build.full_scale, vouchers=4, delta=0.5)
    fixed = fixed.changed(memory_base=config.run.memory_base)
    tunes = build.self_tuning
    return [
        *(Settings.from_config(config, *size) for size in sizes[:-2]),
        replace(Settings.from_config(fixed, *sizes[-2]), auto_noise=tunes, auto_vouchers=tunes),
        Settings.from_config(fixed, *sizes[-1]),
    ]


def records(config: Config) -> Iterator[Record]:
    build, model, rng = config.build, CoreModel(config.build), np.random.default_rng(1)
    registers = register_map(config)
    held = {register.address: register.reset for register in registers}
    for count, settings in enumerate(_frame_settings(config), 1):
        yield from _writes(config, settings, held)
        # History counts only in a scene that stands still.
        rng = np.random.default_rng(1) if build.temporal else rng
        pixels, missing = noisy_card(build, settings.width, settings.height, rng, count)
        stages = model.process(settings, pixels, missing)
        given = _beats(build, pixels, missing, build.full_scale)
        pairs = zip(given, _beats(build, stages.output), strict=True)
        yield from ((Action.PIXEL, sent, wanted) for sent, wanted in pairs)
    status = status_words(config, count, int(stages.flags.sum()), model.measurements)
    yield from ((Action.READ, address, word) for address, word in status.items())
    yield Action.END, 0, count


def camera_records(config: Config, core: Core) -> Iterator[Record]:
    """Every fault of a camera. Only the frames that must be exact are wanted."""
    build, rng = config.build, np.random.default_rng(2)
    camera, model = core.camera(*_camera_size(build)), CoreModel(build)
    settings = replace(_frame_settings(config)[-1], width=camera.width, height=camera.height)
    held = {register.address: register.reset for register in register_map(config)}
    clock, exact, marks = core.start_clocks + _WRITING_CLOCKS, 0, tdata_bits(build)
    since = until = 0
    for count, (fault, take) in enumerate(camera.film(rng)):
        told = replace(settings, width=take.size[0], height=take.size[1])
        if build.temporal:
            # A fault leaves it open what history there is, so the frame that is checked has none.
            enable = int(fault == NO_FAULT or not take.exact)
            told = replace(told, others={**told.others, "memory_wait": 0, "memory_enable": enable})
        yield from _writes(config, told, held)
        if take.blocked:
            # The record is read ahead of its time, so it must go on with a stall in progress.
            since = since if until == clock + take.blocked.start else clock + take.blocked.start
            until = clock + take.blocked.stop
            yield Action.BLOCK, since, until
        pixels, missing = noisy_card(build, settings.width, settings.height, rng, count)
        given = _beats(build, pixels, missing, build.full_scale)
        for place, at, sof, eol in take.beats.tolist():
            beat = given[place] & ~(3 << marks) | (2 * sof + eol) << marks
            yield Action.CAMERA, clock + at, beat
        if take.exact:
            exact += 1
            wanted = _beats(build, model.process(told, pixels, missing).output)
            yield from ((Action.WANT, len(wanted) - n - 1, x) for n, x in enumerate(wanted))
        clock += take.clocks
    yield Action.END, clock, exact


def vectors_file(script: list[Record], *, camera: bool = False) -> str:
    return render("vectors.txt", camera=camera, format_version=VECTORS_VERSION, records=script)
