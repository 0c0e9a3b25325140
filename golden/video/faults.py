"""Ways to spoil one frame of video. Each takes its rows and its mode, and strikes at `line`."""

from collections.abc import Callable

import numpy as np

from knnwave.golden.model.windows import Array
from knnwave.golden.video.modes import Mode
from knnwave.golden.video.signal import DE, VSYNC

Fault = Callable[[Array, Mode, int], Array]


def _flip(rows: Array, start: int, ticks: int, bit: int) -> Array:
    rows = rows.copy()
    rows[start : start + ticks, 0] ^= bit
    return rows


def short_line(rows: Array, mode: Mode, line: int) -> Array:
    return _flip(rows, line * mode.period + mode.width - 1, 1, DE)


def long_line(rows: Array, mode: Mode, line: int) -> Array:
    return _flip(rows, line * mode.period + mode.width, 2, DE)


def lost_line(rows: Array, mode: Mode, line: int) -> Array:
    return _flip(rows, line * mode.period, mode.width, DE)


def glitch_on_de(rows: Array, mode: Mode, line: int) -> Array:
    return _flip(rows, line * mode.period + mode.width // 2, 1, DE)


def de_stuck_high(rows: Array, mode: Mode, line: int) -> Array:
    return _flip(rows, line * mode.period + mode.width, mode.across.total, DE)


def stalled_line(rows: Array, mode: Mode, line: int) -> Array:
    tick = line * mode.period + mode.width
    return np.insert(rows, [tick] * 9, rows[tick], axis=0)


def short_frame(rows: Array, mode: Mode, line: int) -> Array:
    return np.delete(rows, np.s_[line * mode.period : (line + 2) * mode.period], axis=0)


def long_frame(rows: Array, mode: Mode, line: int) -> Array:
    return np.concatenate([rows[: (line + 2) * mode.period], rows[line * mode.period :]])


DAMAGE: dict[str, Fault] = {
    "a short line": short_line,
    "a long line": long_line,
    "a lost line": lost_line,
    "a glitch on de": glitch_on_de,
    "de stuck high": de_stuck_high,
    "a late line": stalled_line,
    "a short frame": short_frame,
    "a long frame": long_frame,
}
"""These leave the delay as it is."""


def glitch_on_vsync(rows: Array, mode: Mode, line: int) -> Array:
    return _flip(rows, line * mode.period + mode.width + 1, 1, VSYNC)


def lost_vsync(rows: Array, mode: Mode, line: int) -> Array:
    rows = rows.copy()
    rows[:, 0] = rows[:, 0] & ~np.uint16(VSYNC) | rows[0, 0] & VSYNC
    return rows


def dropout(rows: Array, mode: Mode, line: int) -> Array:
    """Every input is low from the middle of a line, and comes back in the middle of another."""
    cut = line * mode.period + mode.width // 2
    silence = np.zeros((len(rows) // 3, rows.shape[1]), rows.dtype)
    return np.concatenate([rows[:cut], silence, rows[max(cut, mode.height * mode.period // 2) :]])


def freeze(rows: Array, mode: Mode, line: int) -> Array:
    """Every input stops where it is, for longer than the counters reach."""
    cut = line * mode.period + mode.width // 2
    return np.insert(rows, [cut] * 70_000, rows[cut], axis=0)


def static(rows: Array, mode: Mode, line: int) -> Array:
    """A floating cable: all the inputs are noise for some lines."""
    shape = max(8 * mode.period, 600), rows.shape[1]
    noise = np.random.default_rng(line).integers(8, size=shape, dtype=rows.dtype)
    return np.insert(rows, line * mode.period, noise, axis=0)


UPSETS: dict[str, Fault] = {
    "a glitch on vsync": glitch_on_vsync,
    "a lost vsync": lost_vsync,
    "a dropout": dropout,
    "a frozen signal": freeze,
    "static": static,
}
"""These may make the mode be learnt again."""
