"""What a camera sends, clock by clock, when all is well and when one thing goes wrong.

The frame suites, the bus bench and the exported testbench all play these.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.golden.model.windows import Array

FIFO_BEATS = 8
"""Between the camera and the core. A beat that finds it full is lost."""

NO_FAULT = "no fault"

_BEAT = np.dtype([("place", int), ("clock", int), ("sof", bool), ("eol", bool)])


@dataclass(frozen=True)
class Take:
    """One frame's period."""

    beats: Array
    """Each has its `place` among the picture's beats, its `clock`, and `sof` and `eol`."""
    clocks: int
    size: tuple[int, int]
    """The width and height that the core has been told."""
    blocked: range = range(0)
    """The clocks on which the sink stalls."""
    exact: bool = False
    """Whether the picture must come out as the model has it."""

    def without(self, start: int, stop: int) -> "Take":
        return replace(self, beats=np.delete(self.beats, np.s_[start:stop]))

    def marking(self, mark: str, start: int, stop: int, value: bool = True) -> "Take":
        beats = self.beats.copy()
        beats[mark][start:stop] = value
        return replace(self, beats=beats)

    def delayed(self, start: int, clocks: int) -> "Take":
        """All from the beat `start` on, and the next frame too."""
        beats = self.beats.copy()
        beats["clock"][start:] += clocks
        return replace(self, beats=beats, clocks=self.clocks + clocks)

    def repeating(self, start: int, stop: int, clocks: int) -> "Take":
        """Some beats come a second time, `clocks` later."""
        twice = replace(self, beats=np.concatenate([self.beats[:stop], self.beats[start:]]))
        return twice.delayed(stop, clocks)


@dataclass(frozen=True)
class Camera:
    build: Build
    width: int
    height: int
    line_clocks: int
    frame_clocks: int
    backlog: int
    """Beats that the core can hold for a stalled sink."""

    def take(self) -> Take:
        line = self.build.beats(self.width)
        beats = np.zeros(self.height * line, _BEAT)
        beats["place"] = places = np.arange(len(beats))
        y, x = np.divmod(places, line)
        beats["clock"] = y * self.line_clocks + x * self.build.interval
        beats["sof"], beats["eol"] = places == 0, x == line - 1
        return Take(beats, self.frame_clocks, (self.width, self.height))

    def faults(self, rng: np.random.Generator) -> dict[str, list[Take]]:
        """Each fault, at a random place, as the periods that it lasts."""
        whole, build, width, height = self.take(), self.build, self.width, self.height
        line, end = build.beats(width), len(whole.beats)
        row = int(rng.integers(1, height)) * line
        beat = row + int(rng.integers(max(line - 1, 1)))
        after, clock = row + line, int(rng.integers(self.frame_clocks - 2 * self.line_clocks))
        unended = whole.marking("eol", row, after, False)
        slip = int(rng.integers(1, self.line_clocks))
        faults = {
            "a lost line": whole.without(row, after),
            "an extra line": whole.repeating(row, after, self.line_clocks),
            "a short line": whole.marking("eol", beat, beat + 1).without(beat + 1, after),
            "a long line": whole.repeating(beat, beat + 1, build.interval),
            "a lost end of line": unended,
            "a lost end of frame": whole.marking("eol", end - 1, end, False),
            "a false end of line": whole.marking("eol", beat, beat + 1),
            "a lost start of frame": whole.marking("sof", 0, 1, False),
            "a false start of frame": whole.marking("sof", beat, beat + 1),
            "a held start of frame": whole.marking("sof", 0, line),
            "a stop in mid-frame": whole.without(beat, end),
            "a restart in mid-frame": replace(
                whole.without(beat, end), clocks=int(whole.beats["clock"][beat])
            ),
            "short blanking": whole.delayed(end, -slip),
            "a sink that stalls for two lines": replace(
                whole, blocked=range(clock, clock + 2 * self.line_clocks)
            ),
            "too great a width": replace(whole, size=(width + build.pixels_per_clock, height)),
            "too small a width": replace(whole, size=(max(width // 2, MIN_SIZE), height)),
            "too great a height": replace(whole, size=(width, 2 * height)),
            "too small a height": replace(whole, size=(width, height - 1)),
        }
        stopped = [replace(whole, blocked=range(whole.clocks))] * (self.backlog // end + 1)
        return {name: [take] for name, take in faults.items()} | {
            "a sink that stops": [*stopped, replace(whole, blocked=range(clock))]
        }

    def film(self, rng: np.random.Generator, *only: str) -> Iterator[tuple[str, Take]]:
        """Two intact frames; then each fault, a frame that it may spoil, and an exact one."""
        exact = replace(self.take(), exact=True)
        yield from [(NO_FAULT, exact)] * 2
        for name, takes in self.faults(rng).items():
            if name in only or not only:
                yield from ((name, take) for take in [*takes, self.take(), exact])
