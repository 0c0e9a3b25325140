"""Streams as the frame simulators hold them: a row of 16-bit slots for each beat.

A row has the beat's samples, and in its last slot the marks.
"""

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.windows import Array

SLOT_BITS = 16
SOF, EOL = np.uint16(1), np.uint16(2)
MISSING_SHIFT = 2


def slots(build: Build) -> int:
    """An even number, since Verilator keeps a wide port in words of 32 bits."""
    return (build.pixels_per_clock * build.channels + 2) // 2 * 2


def to_beats(build: Build, pixels: Array, *, filler: int = 0) -> Array:
    """(lines, beats, slots), with no marks. `filler` fills a line's last beat."""
    height, width = pixels.shape[:2]
    count = build.pixels_per_clock * build.channels
    lines = np.full((height, build.beats(width) * count), filler, np.uint16)
    lines[:, : width * build.channels] = pixels.reshape(height, width * build.channels)
    beats = np.zeros((height, build.beats(width), slots(build)), np.uint16)
    beats[..., :count] = lines.reshape(height, build.beats(width), count)
    return beats


def marked(build: Build, pixels: Array, missing: Array | None = None, *, filler: int = 0) -> Array:
    """A frame as (lines, beats, slots), with its marks."""
    beats = to_beats(build, pixels, filler=filler)
    marks = beats[..., -1]
    marks[0, 0] |= SOF
    marks[:, -1] |= EOL
    if missing is not None:
        count = build.pixels_per_clock
        spare = -missing.shape[1] % count
        bits = np.pad(missing.astype(np.uint16), [(0, 0), (0, spare)], constant_values=filler & 1)
        for n in range(count):
            marks |= bits[:, n::count] << np.uint16(MISSING_SHIFT + n)
    return beats


def sent_lines(build: Build, pixels: Array, missing: Array | None = None) -> Array:
    """As a source sends it: beyond the width is white and missing, which the core must ignore."""
    return marked(build, pixels, missing, filler=build.full_scale)


def in_order(lines: Array) -> Array:
    return lines.reshape(-1, lines.shape[-1])


def to_pixels(build: Build, beats: Array, shape: tuple[int, ...]) -> Array:
    """The frame of `shape` that some beats carry."""
    samples = beats[:, : build.pixels_per_clock * build.channels].reshape(shape[0], -1)
    return samples[:, : shape[1] * build.channels].reshape(shape)
