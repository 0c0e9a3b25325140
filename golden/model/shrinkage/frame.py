"""Shrinkage of a whole frame, in any layout and by any rule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import ModuleType

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.parts import TRANSFORMS
from knnwave.golden.model.shrinkage import coarse, opponent
from knnwave.golden.model.shrinkage.clipping import unclip
from knnwave.golden.model.shrinkage.coarse import bands
from knnwave.golden.model.shrinkage.factor import scaled
from knnwave.golden.model.shrinkage.lines import Sigma
from knnwave.golden.model.shrinkage.opponent import FRACTION_BITS
from knnwave.golden.model.shrinkage.planes import plane_noise, steepened
from knnwave.golden.model.shrinkage.rounding import to_whole
from knnwave.golden.model.shrinkage.thresholds import subtracted
from knnwave.golden.model.shrinkage.weights import FITTED, Weights
from knnwave.golden.model.windows import Array, signed_type

NoiseTable = Sequence[Sequence[Sigma]]
"""σ in sixteenths, by channel and level. Where RGB is filtered together, by luma and chromas."""


def chroma_build(build: Build) -> Build:
    """Chroma has too little fine detail to repay a DCT."""
    return replace(build, transform="haar") if build.joint_colour else build


def _opening(sigma: Sigma) -> int:
    """For the stages that keep to the σ with which the frame began."""
    return int(np.ravel(sigma)[0])


def transform_of(build: Build) -> ModuleType:
    return TRANSFORMS[build.transform].load("knnwave.golden.model")


def _chroma_noise(build: Build, chroma: Sequence[Sigma]) -> list[Sigma]:
    """σ changes at once for all blocks with the same top row, and chroma's may end above luma's."""
    luma_reach, own_reach = (transform_of(x).block_reach(x) for x in (build, chroma_build(build)))
    return [
        sigma[luma_reach - own_reach :] if isinstance(sigma, np.ndarray) else sigma
        for sigma in steepened(chroma)
    ]


@dataclass(frozen=True)
class _Job:
    build: Build
    factor: Array | None
    """By row, column and channel."""
    weights: Weights

    def removal(
        self,
        channel: int,
        noise: Sequence[Sigma],
        planes: list[Array],
        columns: slice = slice(None),
    ) -> list[Array]:
        """What goes from `planes`, which lie at those `columns` of a channel."""
        build = chroma_build(self.build) if channel else self.build
        removed: list[Array] = transform_of(build).removal(
            build,
            noise[: build.levels],
            planes,
            None if self.factor is None else self.factor[:, columns, channel],
            bits=build.bits + (build.joint_colour and build.layout == "rgb"),
            fraction_bits=FRACTION_BITS * build.joint_colour,
            weights=self.weights,
        )
        return removed

    def channel_removals(self, noise: NoiseTable, frame: Array) -> Array:
        """What is removed from each channel by itself, channels first. Cb and Cr are two planes."""
        build = self.build
        removed = np.empty((build.channels, *frame.shape[:2]), signed_type(build.bits + 7))
        for channel in range(build.channels):
            turns = 2 if build.layout == "yuv422" and channel else 1
            for columns in (slice(turn, None, turns) for turn in range(min(turns, frame.shape[1]))):
                plane = frame[:, columns, channel]
                (removed[channel, :, columns],) = self.removal(
                    channel, noise[channel], [plane], columns
                )
        return removed

    def smooth(self, planes: Array, *noise: Sequence[Sigma]) -> None:
        factor = None if self.factor is None else self.factor[..., 0]
        sigmas = [scaled(self.build, _opening(levels[-1]), factor) for levels in noise]
        coarse.smooth(self.build, planes, sigmas, self.weights)

    def rgb(self, noise: NoiseTable, frame: Array) -> Array:
        build, (luma_noise, chroma_noise) = self.build, plane_noise(noise)
        chroma_noise = _chroma_noise(build, chroma_noise)
        planes = np.empty((3, *frame.shape[:2]), signed_type(build.bits + 8))
        for rows in bands(frame.shape):
            planes[:, rows] = opponent.from_rgb(build, frame[rows])
        removed = self.removal(0, luma_noise, [planes[0]])
        removed += self.removal(1, chroma_noise, list(planes[1:]))
        planes <<= FRACTION_BITS
        for plane in planes:
            plane -= removed.pop(0)
        planes.clip(0, (2 << build.bits + FRACTION_BITS) - 1, out=planes)
        self.smooth(planes, luma_noise, chroma_noise)
        for rows in bands(frame.shape):
            planes[:, rows] = opponent.to_rgb(build, planes[:, rows])
        return planes

    def yuv422(self, noise: NoiseTable, frame: Array) -> Array:
        build, noise = self.build, (noise[0], _chroma_noise(self.build, noise[1]))
        planes = np.moveaxis(frame, -1, 0).astype(signed_type(build.bits + 8), "C") << FRACTION_BITS
        planes -= self.channel_removals(noise, frame)
        planes.clip(0, (1 << build.bits + FRACTION_BITS) - 1, out=planes)
        self.smooth(planes, *noise)
        return to_whole(build, planes, FRACTION_BITS)


def shrink_frame(
    build: Build,
    noise: NoiseTable,
    frame: Array,
    low: int,
    high: int,
    weights: Weights = FITTED,
    *,
    factor: Array | None = None,
) -> Array:
    """`frame` is (height, width) or (height, width, channels), clipped at `low` and `high`."""
    pixels = np.atleast_3d(frame)
    result = np.empty_like(pixels)
    job = _Job(build, None if factor is None else np.atleast_3d(factor), weights)
    if build.joint_colour:
        for channel, plane in enumerate(
            (job.rgb if build.layout == "rgb" else job.yuv422)(noise, pixels)
        ):
            result[..., channel] = np.clip(plane, 0, build.full_scale)
    else:
        result[:] = subtracted(
            build, pixels, np.moveaxis(job.channel_removals(noise, pixels), 0, -1)
        )
    # No factor: averaging keeps clipping's shift, and a sensor's dark counts were never clipped.
    if build.threshold_rule == "context":
        clipped = result[..., :1] if build.layout == "yuv422" else result
        clipped[:] = unclip(build, _opening(noise[0][0]), clipped, low, high, weights)
    return result.reshape(frame.shape)
