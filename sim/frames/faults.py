"""Faulty streams for the frame suites, each with the frame that the core should make of it.

Lengths are in beats, since a fault of framing cannot be finer.
"""

from dataclasses import replace

import numpy as np

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.golden.model.windows import Array
from knnwave.sim.simulators.beats import EOL, in_order, sent_lines, slots
from knnwave.sim.simulators.simulation import Fault, Frame


def _lines(build: Build, frame: Frame) -> Array:
    return sent_lines(build, frame.pixels, frame.missing)


def _planes(frame: Frame) -> tuple[Array, Array]:
    missing = np.zeros(frame.pixels.shape[:2], bool) if frame.missing is None else frame.missing
    return frame.pixels.copy(), missing.copy()


def _junk(build: Build, count: int) -> Array:
    beats = np.ones((count, slots(build)), np.uint16)
    beats[:, -1] = 0
    return beats


def with_short_lines(build: Build, frame: Frame, lengths: dict[int, int]) -> Frame:
    """Some rows end after so many beats, and are padded with their last pixel."""
    lines, planes = list(_lines(build, frame)), _planes(frame)
    for y, length in lengths.items():
        lines[y] = lines[y][:length]
        lines[y][-1, -1] |= EOL
        end = length * build.pixels_per_clock
        for plane in planes:
            plane[y, end:] = plane[y, end - 1]
    return replace(
        frame, pixels=planes[0], missing=planes[1], fault=Fault("eol_early", np.concatenate(lines))
    )


def with_long_lines(build: Build, frame: Frame, excesses: dict[int, int]) -> Frame:
    """Some rows go on for so many beats more, which are dropped."""
    lines = list(_lines(build, frame))
    for y, excess in excesses.items():
        lines[y][-1, -1] &= ~EOL
        lines[y] = np.concatenate([lines[y], _junk(build, excess)])
        lines[y][-1, -1] |= EOL
    return replace(frame, fault=Fault("eol_late", np.concatenate(lines)))


def cut_short(build: Build, frame: Frame, count: int) -> Frame:
    """The next frame starts after `count` beats. Their last pixel fills out this one."""
    width = frame.settings.width
    rows, beats = divmod(count, build.beats(width))
    height, end = max(rows + 1, MIN_SIZE // 2), rows * width + beats * build.pixels_per_clock
    pixels, missing = (plane[:height] for plane in _planes(frame))
    for plane in (pixels, missing):
        flat = plane.reshape(height * width, -1)
        flat[end:] = flat[end - 1]
    sent = in_order(_lines(build, frame))[:count]
    return replace(frame, pixels=pixels, missing=missing, fault=Fault("sof_early", sent))


def aborted(build: Build, frame: Frame, count: int) -> Frame:
    """The source stops after `count` beats. Once the core says so, it is told to abort."""
    cut = cut_short(build, frame, count)
    return replace(cut, fault=Fault("abort", cut.sent(build)))


def shut_out(build: Build, frame: Frame) -> Frame:
    """The whole frame comes while the core is told to abort, so nothing comes out."""
    fault = Fault("abort", in_order(_lines(build, frame)))
    return replace(frame, pixels=frame.pixels[:0], missing=None, fault=fault)


def abandoned(build: Build, frame: Frame, count: int, *, held: bool = False) -> Frame:
    """After a damaged frame, one of under three lines gives nothing. With the start of frame
    `held`, each of the `count` beats is such a frame."""
    sent = in_order(_lines(build, frame))[:count]
    if held:
        sent[:] = sent[0]
    return Frame(frame.settings, frame.pixels[:0], None, Fault("sof_early", sent))


def reset_during(build: Build, frame: Frame, count: int, delay: int = 0) -> Frame:
    """A reset comes `delay` clocks after `count` beats. Whatever came out before is ignored."""
    fault = Fault("reset", in_order(_lines(build, frame))[:count], delay=delay)
    return replace(frame, pixels=frame.pixels[:0], missing=None, fault=fault)


def unmeasured(frame: Frame) -> Frame:
    """The frame after an abandoned one."""
    return replace(frame, measured=False)


def after_strays(build: Build, frame: Frame, count: int) -> Frame:
    """Beats that belong to no frame come first, and are dropped."""
    sent = np.concatenate([_junk(build, count), *_lines(build, frame)])
    return replace(frame, fault=Fault("sof_late", sent, spoils_measurement=False))


def refused(build: Build, frame: Frame, **size: int) -> Frame:
    """The settings give an impossible width or height, so nothing comes out."""
    fault = Fault("bad_size", in_order(_lines(build, frame)))
    return Frame(replace(frame.settings, **size), frame.pixels[:0], None, fault)  # type: ignore[arg-type]
