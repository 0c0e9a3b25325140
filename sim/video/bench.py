"""Sends frames through `SyncCore`, and holds what comes out against the model, tick by tick."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import numpy as np

from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.windows import Array
from knnwave.golden.video.modes import Mode
from knnwave.golden.video.signal import DE, HSYNC, SYNC_BITS, VSYNC, Shot, delayed
from knnwave.hdl.interfaces.registers import default_settings
from knnwave.hdl.interfaces.sync.signals import REFUSALS
from knnwave.hdl.layouts import settings_const
from knnwave.sim.frames.history import forget
from knnwave.sim.video.harness import DAMAGED, HOLD, IDLE, JAM, RESET, SyncHarness
from knnwave.sim.video.player import Player
from knnwave.support.errors import CheckError

_SPARE_BUFFER = 0x8000_0000


def _with_idles(
    rows: Array, least: int, most: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """A row for each clock, with junk on `least` to `most` before each tick; and the ticks."""
    if most == 0:
        return rows, np.arange(len(rows))
    ticks = np.cumsum(rng.integers(least, most + 1, len(rows)) + 1) - 1
    clocks = rng.integers(256, size=(ticks[-1] + 1, rows.shape[1]), dtype=np.uint16)
    clocks[:, 0] = clocks[:, 0] & SYNC_BITS | IDLE | rows[0, 0] & (HOLD | JAM)
    clocks[ticks] = rows
    return clocks, ticks


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise CheckError(complaint)


class Bench:
    """A core from reset. Each method sends one frame, and raises `CheckError` at a wrong tick.

    Settings that tune themselves need every intact frame that is filtered to go by `filtered`.
    `idles` bounds the clocks between ticks. `delay` is the one in force, where that is known.
    """

    def __init__(self, config: Config, harness: SyncHarness, library: Path, seed: int) -> None:
        self.build, self.timing = config.build, harness.core.timing
        self.rng, self.player = np.random.default_rng(seed), Player(harness, library)
        self.idles = (self.build.interval - 1,) * 2
        self.frames = self.clocks = 0
        self._shots: dict[tuple[Mode, int], Shot] = {}
        self._edges, self._last_flags = np.zeros((2, 2), int), np.zeros(2, int)
        self.configure(config)
        self._start()

    def _start(self) -> None:
        self.model, self.delay = CoreModel(self.build), self.timing.delay()
        self._followed = 0
        """Frames on end."""
        self._history = np.zeros((0, 1 + self.build.pixels_per_clock * self.build.channels), "u2")

    def configure(self, config: Config) -> None:
        self.config = config
        self._outputs: dict[Shot, Array] = {}
        self._set(followed=True)

    def _set(self, *, followed: bool) -> None:
        """A frame that the model has not `followed` must leave no history. So it is given another
        buffer, or with streams, none."""
        config = self.config.changed(memory_base=0 if followed else _SPARE_BUFFER)
        settings = default_settings(config)
        if self.build.temporal and not followed and "memory_page" not in settings.others:
            settings = replace(settings, others={**settings.others, "memory_enable": 0})
        self.player.set_settings(settings_const(self.build, settings).as_bits())

    def shot(self, mode: Mode) -> Shot:
        """One of two pictures, in turn, so that a stale frame shows."""
        key = mode, self.frames % 2
        if key not in self._shots:
            self._shots[key] = Shot.of(self.build, mode, int(self.rng.integers(2**31)))
        return self._shots[key]

    def reset(self) -> None:
        self.player.play(np.full((1, self._history.shape[1]), RESET))
        self._start()

    def _play(self, rows: Array, *, followed: bool = False) -> tuple[Array, Array]:
        """What comes out on each tick, and what went in `delay` before."""
        self._followed = (self._followed + 1) * followed
        if self.build.temporal:
            self._set(followed=followed)
        clocks, ticks = _with_idles(rows, *self.idles, self.rng)
        seen = self.player.play(clocks)
        self.frames, self.clocks = self.frames + 1, self.clocks + len(clocks)
        self.damaged = bool((seen[:, 0] & DAMAGED).any())
        seen[:, 0] &= SYNC_BITS
        if len(clocks) > len(rows):
            held = np.repeat(seen[ticks], np.diff(ticks, prepend=-1), axis=0)
            require((seen == held).all(), f"frame {self.frames}: an output moved without `ce`")
        seen = seen[ticks]
        for side, flags in enumerate((rows[:, 0], seen[:, 0])):
            changes = flags ^ np.append(self._last_flags[side], flags[:-1])
            self._edges[side] += [np.count_nonzero(changes & bit) for bit in (HSYNC, VSYNC)]
            self._last_flags[side] = flags[-1]
        earlier = delayed(rows, self.delay, self._history)
        self._history = np.concatenate([self._history, rows])[-(1 << 20) :]
        return seen, earlier

    def _compare(self, seen: Array, wanted: Array, start: int = 0) -> None:
        wrong = np.flatnonzero((seen[start:] != wanted[start:]).any(axis=1))
        if len(wrong):
            tick = start + wrong[0]
            raise CheckError(
                f"frame {self.frames}, tick {tick} of it: the sync bits and samples are"
                f" {seen[tick].tolist()}, not {wanted[tick].tolist()} ({len(wrong)} ticks differ)"
            )

    def _retime(self, delay: int) -> int:
        """Return the first tick that the change leaves as it would otherwise be."""
        changed, self.delay = delay != self.delay, delay
        return delay * changed

    def require_damaged(self) -> None:
        require(self.damaged, f"frame {self.frames}: `damaged` stayed low")

    def unchecked(self, rows: Array) -> None:
        """A frame of which nothing is promised, but that `sync_passing` counts its pulses."""
        self.delay = 1
        self._play(rows)

    def in_step(self, rows: Array) -> None:
        """A frame whose sync must come out exactly, whatever its pixels."""
        seen, earlier = self._play(rows)
        self._compare(seen[:, :1], earlier[:, :1])

    def unfiltered(self, mode: Mode, reason: str | None = None, rows: Array | None = None) -> None:
        start = self._retime(self.timing.delay())
        self._compare(*self._play(self.shot(mode).rows() if rows is None else rows), start)
        video = self.player.status().video
        require(not video.filtering, f"frame {self.frames}: `filtering` is high")
        require(reason is None or video[reason], f"frame {self.frames}: `{reason}` is low")

    def filtered(self, mode: Mode, rows: Array | None = None) -> None:
        """`rows`, if given, carry `shot(mode)` in a timing that differs a little."""
        shot, start = self.shot(mode), self._retime(self.timing.delay(mode.period))
        seen, wanted = self._play(shot.rows() if rows is None else rows, followed=True)
        active = self.delay + np.flatnonzero(wanted[self.delay :, 0] & DE)
        if self.build.temporal and self._has_no_history(shot, seen[active, 1:]):
            forget(self.model)
        wanted[active, 1:] = shot.beats(self._restore(shot))
        self._compare(seen, wanted, start)
        video, where = self.player.status().video, f"frame {self.frames}"
        require(not (seen[:start, 0] & DE).any(), f"{where}: pixels came out early")
        require(video.filtering and not self.damaged, f"{where} is reported as damaged")
        require(not any(video[name] for name in REFUSALS), f"{where} is reported as refused")
        require((video.height, video.width) == shot.pixels.shape[:2], f"{where}: the wrong size")
        first = int(seen[active[0], 0])
        lows = bool(first & HSYNC), bool(first & VSYNC)
        require((video.hsync_low, video.vsync_low) == lows, f"{where}: the wrong polarity")

    def cut_to(self, mode: Mode, expected: int) -> None:
        """A frame that is not of the `expected` height. If it is taller, that much is measured."""
        shot = self.shot(mode)
        start = self._retime(self.timing.delay(mode.period))
        seen, earlier = self._play(shot.rows())
        self._compare(seen[:, :1], earlier[:, :1], start)
        self.require_damaged()
        if mode.height > expected:
            missing = None if shot.missing is None else shot.missing[:expected]
            self._restore(Shot(mode, shot.pixels[:expected], missing))

    def _settings(self, shot: Shot) -> Settings:
        return Settings.from_config(self.config.changed(memory_base=0), *shot.pixels.shape[1::-1])

    def _has_no_history(self, shot: Shot, seen: Array) -> bool:
        """The first frame after a fault has none. It leaves none if the core gave a frame up."""
        if self._followed != 2:
            return self._followed < 2
        output = (
            deepcopy(self.model).process(self._settings(shot), shot.pixels, shot.missing).output
        )
        return not np.array_equal(shot.beats(output), seen)

    def _restore(self, shot: Shot) -> Array:
        settings = self._settings(shot)
        remembers = settings.auto_noise or settings.auto_vouchers or self.build.temporal
        if remembers or shot not in self._outputs:
            self._outputs[shot] = self.model.process(settings, shot.pixels, shot.missing).output
        return self._outputs[shot]

    @contextmanager
    def sync_passing(self, *modes: Mode) -> Iterator[None]:
        """Frames of `modes` must give out their sync pulses, but for one delay's worth."""
        delay = max(self.timing.delay(mode.period) for mode in modes)
        lines = max(delay // mode.period for mode in modes) + 2
        frames = max(delay // (mode.period * mode.lines) for mode in modes) + 1
        self._edges[:] = 0
        yield
        (hsync_in, vsync_in), (hsync_out, vsync_out) = self._edges
        require(
            abs(hsync_in - hsync_out) <= 2 * lines and abs(vsync_in - vsync_out) <= 2 * frames,
            f"up to frame {self.frames}, {hsync_in} edges of hsync and {vsync_in} of vsync went"
            f" in, and {hsync_out} and {vsync_out} came out",
        )

    def close(self) -> None:
        self.player.close()
