"""Video as rows, one a tick, from a frame's first pixel to the next frame's.

A row is a word of flags, and a word for each sample of the beat.
"""

from dataclasses import dataclass, replace

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.windows import Array
from knnwave.golden.sample_frames import noisy_card
from knnwave.golden.video.modes import Blanking, Mode

DE, HSYNC, VSYNC = 1, 2, 4
SYNC_BITS = DE | HSYNC | VSYNC
MISSING_SHIFT = 8
"""The flags from here up mark missing pixels."""


def in_beats(build: Build, mode: Mode) -> Mode:
    """`mode` as a port of several pixels a clock carries it."""
    front, sync, back = map(build.beats, mode.across[:3])
    across = Blanking(front, sync, back, mode.across.active_high)
    return replace(mode, width=build.beats(mode.width), across=across)


def in_whole_beats(build: Build, size: tuple[int, int]) -> tuple[int, int]:
    """A width and height no smaller than `size`, as far as the build has room."""
    count = build.pixels_per_clock
    width = min(build.beats(size[0]), build.max_width // count) * count
    return width, min(size[1], build.max_height)


def _pulse(active: int, blanking: Blanking, scale: int = 1) -> Array:
    place = np.arange((active + blanking.total) * scale) // scale - active - blanking.front
    return ((place >= 0) & (place < blanking.sync)) == blanking.active_high


def sync_flags(mode: Mode) -> Array:
    """The first word of each tick of a frame. `vsync` changes with the start of `hsync`."""
    de = np.outer(np.arange(mode.lines) < mode.height, np.arange(mode.period) < mode.width)
    hsync = np.tile(_pulse(mode.width, mode.across), mode.lines)
    early = mode.across.total - mode.across.front
    vsync = np.roll(_pulse(mode.height, mode.down, mode.period), -early)
    return (de.ravel() * DE | hsync * HSYNC | vsync * VSYNC).astype(np.uint16)


@dataclass(frozen=True, eq=False)
class Shot:
    """A noisy picture in a mode, whose sizes are in beats."""

    mode: Mode
    pixels: Array
    missing: Array | None

    @classmethod
    def of(cls, build: Build, mode: Mode, seed: int) -> "Shot":
        width, rng = mode.width * build.pixels_per_clock, np.random.default_rng(seed)
        return cls(mode, *noisy_card(build, width, mode.height, rng, seed))

    def beats(self, pixels: Array) -> Array:
        return pixels.reshape(self.mode.width * self.mode.height, -1)

    def rows(self) -> Array:
        """The samples in the blanking are not 0, so that a leak shows."""
        flags, beats = sync_flags(self.mode), self.beats(self.pixels)
        rows = np.full((len(flags), 1 + beats.shape[1]), 0x55, np.uint16)
        active = np.flatnonzero(flags & DE)
        rows[:, 0], rows[active, 1:] = flags, beats
        if self.missing is not None:
            marks = np.packbits(self.beats(self.missing), axis=1, bitorder="little")
            rows[active, 0] |= marks[:, 0].astype(np.uint16) << MISSING_SHIFT
        return rows


def delayed(rows: Array, ticks: int, before: Array) -> Array:
    """`rows` as they come out `ticks` later, after the rows `before`: blanking is 0."""
    past = np.pad(before[-ticks:], ((ticks, 0), (0, 0)))[-ticks:]
    late = np.concatenate([past, rows])[: len(rows)]
    late[:, 0] &= SYNC_BITS
    late[late[:, 0] & DE == 0, 1:] = 0
    return late
