"""What crosses the sync interface's ports."""

from amaranth.lib.data import StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.hdl.layouts import SIZE_BITS, beat_samples, memory_errors

SYNC = StructLayout(dict.fromkeys(["de", "hsync", "vsync"], 1))

JITTER = 2
"""Ticks by which a line may start early or late, and still be on time."""

PATIENCE = 16
"""So many spoilt frames, with never as many whole ones in a row between, show a source to be
unsteady. A power of two."""

LONGEST_LINE = 2**SIZE_BITS - 1
"""In ticks, with its blanking."""

REFUSALS = {
    "too_wide": "The lines are wider than the build.",
    "short_blanking": "The horizontal or the vertical blanking is too short.",
    "bad_size": "The frames are too small, or taller than the build.",
    "unsteady": "The lines of a frame differ in width or in period, or frames keep changing.",
    "too_fast": "`ce` is high more often than a bit-serial build takes pixels.",
}
"""Why the picture passes unfiltered."""

FLAGS = {
    "filtering": "The frame now coming in is being filtered.",
    **REFUSALS,
    "hsync_low": "`hsync` is active low: it is high during pixels.",
    "vsync_low": "`vsync` is active low: it is high during pixels.",
}

VIDEO_STATUS = StructLayout(dict.fromkeys(FLAGS, 1) | {"width": SIZE_BITS, "height": SIZE_BITS})


def video_errors(build: Build) -> StructLayout:
    return StructLayout(dict.fromkeys(["damaged", *memory_errors(build)], 1))


def video_out(build: Build) -> StructLayout:
    """A tick of video. `de` says that it carries a beat."""
    return StructLayout(dict(SYNC.members) | {"samples": beat_samples(build)})


def video_in(build: Build) -> StructLayout:
    """Only the `mask` detector reads `missing`."""
    return StructLayout(dict(video_out(build).members) | {"missing": build.pixels_per_clock})
