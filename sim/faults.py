"""Faulty streams for the frame suites, each with the frame that the core should make of it."""

from dataclasses import replace

import numpy as np

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.golden.model.windows import Array
from knnwave.sim.frames import Fault, Frame, mark, stream_words


def _lines(build: Build, frame: Frame) -> list[Array]:
    return np.split(stream_words(build, frame.pixels, frame.missing), len(frame.pixels))


def _planes(frame: Frame) -> tuple[Array, Array]:
    missing = np.zeros(frame.pixels.shape[:2], bool) if frame.missing is None else frame.missing
    return frame.pixels.copy(), missing.copy()


def with_short_lines(build: Build, frame: Frame, lengths: dict[int, int]) -> Frame:
    """Some rows end after so many pixels, and are padded with their last."""
    lines, planes = _lines(build, frame), _planes(frame)
    for y, length in lengths.items():
        lines[y] = lines[y][:length]
        lines[y][-1] |= mark(build, "eol")
        for plane in planes:
            plane[y, length:] = plane[y, length - 1]
    return Frame(frame.settings, *planes, Fault("eol_early", np.concatenate(lines)))


def with_long_lines(build: Build, frame: Frame, excesses: dict[int, int]) -> Frame:
    """Some rows go on for so many pixels more, which are dropped."""
    lines = _lines(build, frame)
    for y, excess in excesses.items():
        lines[y] = np.append(lines[y] & ~mark(build, "eol"), np.ones(excess, np.uint64))
        lines[y][-1] |= mark(build, "eol")
    return replace(frame, fault=Fault("eol_late", np.concatenate(lines)))


def cut_short(build: Build, frame: Frame, count: int) -> Frame:
    """The next frame starts after `count` pixels. The last of them fills out this one."""
    width = frame.settings.width
    height = max(count // width + 1, MIN_SIZE // 2)
    pixels, missing = (plane[:height] for plane in _planes(frame))
    for plane in (pixels, missing):
        in_order = plane.reshape(height * width, -1)
        in_order[count:] = in_order[count - 1]
    sent = stream_words(build, frame.pixels, frame.missing)[:count]
    return Frame(frame.settings, pixels, missing, Fault("sof_early", sent))


def after_strays(build: Build, frame: Frame, count: int) -> Frame:
    """Pixels that belong to no frame come first, and are dropped."""
    sent = np.concatenate([np.ones(count, np.uint64), *_lines(build, frame)])
    return replace(frame, fault=Fault("sof_late", sent, spoils_measurement=False))


def refused(build: Build, frame: Frame, **size: int) -> Frame:
    """The settings give an impossible width or height, so nothing comes out."""
    fault = Fault("bad_size", stream_words(build, frame.pixels, frame.missing))
    return Frame(replace(frame.settings, **size), frame.pixels[:0], None, fault)  # type: ignore[arg-type]
