"""The testbench's vectors: a script of register writes, pixels and register reads."""

from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum

import numpy as np

from knnwave.golden.configuration.config import MIN_SIZE, Build, Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.windows import Array
from knnwave.golden.noise import corrupt
from knnwave.golden.strain import sample_card
from knnwave.hdl.interfaces.registers import register_map, register_writes, status_words
from knnwave.hdl.interfaces.video_core import tdata_bits, tdata_lanes
from knnwave.synth.export.render import render

VECTORS_VERSION = 1

# The first frame has room for the noise meter's least count of usable pixels.
_SIZES = [(25, 26), (17, 11), (MIN_SIZE, MIN_SIZE)]
_SIGMA = 10 / 255
_IMPULSES = 0.06


class Action(IntEnum):
    WRITE = 1
    PIXEL = 2
    READ = 3
    END = 4


Record = tuple[Action, int, int]
"""With an address and a word, or with a beat to send and the beat that must come out for it."""


def _beats(build: Build, pixels: Array, missing: Array | None = None) -> list[int]:
    """Each pixel as {tuser, tlast, tdata}."""
    lanes, bits = np.atleast_3d(pixels).astype(np.int64), tdata_bits(build)
    beats = sum(lanes[..., lane] << n * build.bits for n, lane in enumerate(tdata_lanes(build)))
    marks = np.zeros(pixels.shape[:2], np.int64) if missing is None else missing * np.int64(4)
    marks[:, -1] |= 1
    marks[0, 0] |= 2
    return list((beats | marks << bits).ravel().tolist())


def frame_sizes(build: Build) -> list[tuple[int, int]]:
    return [(min(w, build.max_width), min(h, build.max_height)) for w, h in _SIZES]


def _frame_settings(config: Config) -> list[Settings]:
    """The exported settings; then self-tuning, if it is built; then fixed ones."""
    build = config.build
    sizes = frame_sizes(build)
    fixed = Config(build).changed(sigma=_SIGMA * build.full_scale, vouchers=4, delta=0.5)
    tunes = build.self_tuning
    return [
        Settings.from_config(config, *sizes[0]),
        replace(Settings.from_config(fixed, *sizes[1]), auto_noise=tunes, auto_vouchers=tunes),
        Settings.from_config(fixed, *sizes[2]),
    ]


def records(config: Config) -> Iterator[Record]:
    build, model, rng = config.build, CoreModel(config.build), np.random.default_rng(1)
    registers = register_map(config)
    held = {register.address: register.reset for register in registers}
    for count, settings in enumerate(_frame_settings(config), 1):
        # Only changes are written, so the first frame also checks the reset values.
        for address, word in register_writes(config, settings).items():
            if word != held[address]:
                held[address] = word
                yield Action.WRITE, address, word
        pixels = corrupt(
            sample_card(build, settings.width, settings.height, rng),
            sigma=_SIGMA * build.full_scale,
            impulses=_IMPULSES,
            peak=build.full_scale,
            seed=count,
        )
        missing = rng.random(pixels.shape[:2]) < _IMPULSES if build.detector == "mask" else None
        stages = model.process(settings, pixels, missing)
        pairs = zip(_beats(build, pixels, missing), _beats(build, stages.output), strict=True)
        yield from ((Action.PIXEL, sent, wanted) for sent, wanted in pairs)
    status = status_words(config, count, int(stages.flags.sum()), model.measurements)
    yield from ((Action.READ, address, word) for address, word in status.items())
    yield Action.END, 0, len(_SIZES)


def vectors_file(script: list[Record]) -> str:
    return render("vectors.txt", format_version=VECTORS_VERSION, records=script)
