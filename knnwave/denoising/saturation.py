"""Where samples saturate, judged once for a whole file: by a pile of equal ones at the top."""

from dataclasses import dataclass, field

import numpy as np

from knnwave.golden.model.windows import Array

WIDEST_PEAK = 65535
_SENSOR_WHITES = tuple(2**bits - 1 for bits in (8, 10, 12, 14, 16))
_LEAST_PILE = 4
# Optics give a star's nearest neighbours more than this share of its rise, down to a width of
# about one pixel.
_LEAST_SPREAD = 0.1
_NEAR = np.array([(-1, 0), (0, -1), (0, 1), (1, 0)])
_RING = np.argwhere(np.pad(np.zeros((3, 3)), 1, constant_values=1)) - 2


def few(samples: int) -> int:
    """How many of a frame's samples may lie above its white."""
    return max(8, samples // 10_000)


def pile(values: Array, counts: Array, floor: float) -> float | None:
    """Among rising distinct `values`, one from `floor` up at which samples are heaped, if any."""
    above = counts.sum() - np.cumsum(counts)
    heaped = (
        (counts >= _LEAST_PILE)
        & (counts > 2 * np.append(counts[0], counts[:-1]))
        & (counts > above)
    )
    return next(map(float, values[heaped & (values >= floor)]), None)


@dataclass
class Brightest:
    """The top of some frames. Lone spikes, if there are few, say nothing about a picture."""

    floor: float = -np.inf
    """No frame has more than a few samples above this."""
    spread: float = -np.inf
    """The brightest sample that is not such a spike."""

    def add(self, frame: Array) -> None:
        """Samples that are not to count must be the frame's lowest."""
        rank = max(0, frame.size - 1 - few(frame.size))
        self.floor = max(self.floor, float(np.partition(frame, rank, axis=None)[rank]))
        self.spread = max(self.spread, self.floor)
        channels = np.atleast_3d(frame)
        y, x, channel = np.nonzero(channels > self.spread)

        def median_at(offsets: Array) -> Array:
            rows, columns = (
                np.abs(size - 1 - np.abs(size - 1 - np.abs(at + step[:, None]))) % size
                for at, step, size in zip((y, x), offsets.T, frame.shape, strict=False)
            )
            return np.median(channels[rows, columns, channel].astype(np.float64), axis=0)

        peaks, ground = channels[y, x, channel].astype(np.float64), median_at(_RING)
        spreads = median_at(_NEAR) - ground >= _LEAST_SPREAD * (peaks - ground)
        self.spread = float(peaks[spreads].max(initial=self.spread))


@dataclass
class WhiteGuess:
    """A 16-bit file often holds a 10, 12 or 14-bit sensor's data, whose white is lower."""

    brightest: Brightest = field(default_factory=Brightest)
    counts: Array = field(default_factory=lambda: np.zeros(WIDEST_PEAK + 1, np.int64))

    def add(self, *frames: Array) -> None:
        for frame in frames:
            self.brightest.add(frame)
            for rows in np.array_split(frame, 1 + (frame.size >> 20)):
                self.counts += np.bincount(rows.ravel(), minlength=len(self.counts))

    def settings(self) -> dict[str, int]:
        """`white`, and a `margin` where the usual one would take a star's top for salt."""
        (levels,) = np.nonzero(self.counts)
        heap = pile(levels, self.counts[levels], self.brightest.floor)
        # Sensors saturate a little under a power of two once their black level is taken off.
        if heap is not None and heap >= max(224, 7 / 8 * 2 ** int(heap).bit_length()):
            return {"white": int(heap)}
        top = self.brightest.spread
        for white in _SENSOR_WHITES:
            if top < white - (white >> 8) or (top == white and self.counts[white] > 1):
                return {"white": white}
        return {"white": WIDEST_PEAK, "margin": 0}
