"""The golden model, for the scoreboard of a design that holds the core."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from knnwave.golden.configuration.config import MIN_SIZE, Config, Run
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.impulse.mask import algorithm_1
from knnwave.hdl.interfaces.registers import register_writes, status_words
from knnwave.hdl.interfaces.video_core import tdata_lanes
from knnwave.support.errors import InputError, unknown_name


def _whole_numbers(what: str, values: ArrayLike, bits: int) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{what} must have rows of one length") from error
    if array.dtype.kind not in "iu" or not array.size or array.min() < 0 or array.max() >= 2**bits:
        raise InputError(f"{what} must hold whole numbers from 0 to {2**bits - 1}")
    return array


class StreamModel:
    """A core from reset onwards, bit for bit, with all that it learns from frame to frame.

    A frame is an array of whole numbers: (height, width) for grey and Bayer, (height, width, 3)
    for R, G, B, and (height, width, 2) for 4:2:2, with Y and then Cb or Cr by turns. The model
    knows no clocks: stalls and the rate never change a pixel.
    """

    def __init__(self, config: Config) -> None:
        if not isinstance(config, Config):
            raise InputError("give StreamModel a Config, such as load_config('NAME.toml')")
        self._exported = config
        self.reset()

    def reset(self) -> None:
        """As `aresetn` does: forget every measurement and every `change`."""
        self._config, self._core = self._exported, CoreModel(self._exported.build)
        self._frames = self._impulses = 0

    def change(self, **settings: Any) -> None:
        """Set run-time options, such as `sigma` or `strength`, for the frames that follow."""
        known = [field.name for field in fields(Run)]
        for name in sorted(settings.keys() - known):
            raise unknown_name("run-time setting", name, known)
        changed = self._config.changed(**settings)
        Settings.from_config(changed, MIN_SIZE, MIN_SIZE)
        self._config = changed

    def filter(
        self, frame: ArrayLike, missing: ArrayLike | None = None, *, damaged: bool = False
    ) -> NDArray[Any]:
        """The core's output for its next frame.

        `missing` marks pixels for the `mask` detector. The core learns nothing from a `damaged`
        frame; give that as the core mends it, with its lines padded or cut.
        """
        pixels = self._checked(frame)
        height, width = pixels.shape[:2]
        marks = None if missing is None else np.asarray(missing, bool)
        if marks is not None and marks.shape != (height, width):
            raise InputError(f"missing has shape {marks.shape}; give it shape {(height, width)}")
        settings = self._settings(width, height)
        stages = self._core.process(settings, pixels.astype(np.int64), marks, intact=not damaged)
        self._frames, self._impulses = self._frames + 1, int(stages.flags.sum())
        return stages.output.astype(np.uint8 if self._config.build.bits <= 8 else np.uint16)

    def register_writes(self, width: int, height: int) -> dict[int, int]:
        """The word to write at each address, to give the core these settings and this size."""
        return register_writes(self._exported, self._settings(width, height))

    def register_reads(self) -> dict[int, int]:
        """What each status address reads once the core is idle, if no error bit is set."""
        return status_words(self._exported, self._frames, self._impulses, self._core.measurements)

    def pack(self, frame: ArrayLike) -> list[list[int]]:
        """The `tdata` words of each line. What a last beat holds beyond the width is 0."""
        build, pixels = self._config.build, self._checked(frame)
        order, lines = tdata_lanes(build), pixels.reshape(len(pixels), -1)
        lines = np.pad(lines, [(0, 0), (0, -lines.shape[1] % len(order))])
        beats = lines.reshape(len(lines), -1, len(order))[..., order].tolist()
        return [
            [sum(sample << n * build.bits for n, sample in enumerate(beat)) for beat in line]
            for line in beats
        ]

    def unpack(self, lines: Iterable[Sequence[int]], width: int) -> NDArray[Any]:
        """The frame that some lines of `tdata` words carry."""
        build, words = self._config.build, [[*map(int, line)] for line in lines]
        if {len(line) for line in words} != {build.beats(width)}:
            raise InputError(f"each line of {width} pixels must have {build.beats(width)} words")
        shifts = (np.argsort(tdata_lanes(build)) * build.bits).tolist()
        samples = [[w >> n & build.full_scale for w in line for n in shifts] for line in words]
        frame = np.array(samples, np.uint16).reshape(len(words), -1, build.channels)[:, :width]
        return frame[..., 0] if build.channels == 1 else frame

    def _settings(self, width: int, height: int) -> Settings:
        build = self._config.build
        if not (MIN_SIZE <= width <= build.max_width and MIN_SIZE <= height <= build.max_height):
            raise InputError(
                f"this core drops a frame of {width} by {height}; it takes from {MIN_SIZE} by"
                f" {MIN_SIZE} to {build.max_width} by {build.max_height}"
            )
        return Settings.from_config(self._config, width, height)

    def _checked(self, frame: ArrayLike) -> NDArray[Any]:
        build = self._config.build
        pixels, depth = _whole_numbers("a frame", frame, build.bits), (build.channels,)
        wanted = depth if build.channels > 1 else ()
        if pixels.ndim < 2 or pixels.shape[2:] != wanted:
            shape = ", ".join(["height", "width", *map(str, wanted)])
            raise InputError(f"a {build.layout} frame has shape ({shape}), not {pixels.shape}")
        return pixels


class MaskCycle(NamedTuple):
    """One cycle of Algorithm 1. `d` and `flags` have a bit for each sample."""

    d: tuple[bool, ...]
    """The samples that lie under the trial threshold."""
    h: bool
    """Whether at least K flagged samples do."""
    flags: tuple[bool, ...]
    """The flags after the cycle."""


def mask_trace(
    distances: Sequence[int], k: int, bits: int = 8, clean: Sequence[bool] | None = None
) -> list[MaskCycle]:
    """Algorithm 1 of Egiazarian et al. on one window, with a cycle for each bit of the distances.

    The last flags are the mask: the `k` nearest of the `clean` samples, and any that tie.
    """
    if not 1 <= bits <= 30:
        raise InputError(f"bits = {bits} is out of range; give 1 to 30")
    given = _whole_numbers("distances", distances, bits)
    taking_part = np.ones(given.shape, bool) if clean is None else np.asarray(clean, bool)
    if given.ndim != 1 or given.shape != taking_part.shape or len(given) > 255:
        raise InputError("give one row of up to 255 distances, and as many clean marks")
    if not 1 <= k <= taking_part.sum():
        raise InputError(f"k = {k} is out of range; give 1 to {taking_part.sum()}, the clean count")
    return [
        MaskCycle(tuple(cycle.d.tolist()), bool(cycle.h), tuple(cycle.flags.tolist()))
        for cycle in algorithm_1(given, k, bits, taking_part)
    ]
