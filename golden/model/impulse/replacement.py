"""The second half of G: new values for the flagged pixels."""

from dataclasses import dataclass

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.parts import ESTIMATORS
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.clean_channels import helped
from knnwave.golden.model.impulse.predictor import predict
from knnwave.golden.model.windows import Array, map_strips, planes


@dataclass(frozen=True)
class Windows:
    """The windows of flagged pixels: neighbours in raster order down, windows across."""

    centre: Array
    neighbours: Array
    clean: Array


def cross_places(side: int) -> list[int]:
    """Where the four nearest lie among a window's neighbours."""
    middle = side * side // 2
    return [middle - side, middle - 1, middle, middle + side - 1]


def _estimate(
    build: Build, settings: Settings, plane: Array, flags: Array, wanted: Array, channel: int
) -> list[Array]:
    """The plane with estimates where they are `wanted`, and which of those lack neighbours."""
    estimator = ESTIMATORS[build.estimator].load("knnwave.golden.model")
    side, reach = build.window, build.window // 2
    around = [(y, x) for y in range(side) for x in range(side) if (y, x) != (reach, reach)]

    def in_strip(strip: Array, flag_strip: Array, wanted_strip: Array) -> tuple[Array, Array]:
        result = strip[reach:-reach, reach:-reach].copy()
        where = rows, columns = np.nonzero(wanted_strip[reach:-reach, reach:-reach])
        pitch = strip.shape[1]
        places = np.add.outer([y * pitch + x for y, x in around], rows * pitch + columns)
        clean = ~flag_strip.take(places)
        windows = Windows(
            result[where].astype(np.int32), strip.take(places).astype(np.int32), clean
        )
        result[where] = estimator.estimate(build, settings, windows)
        starved = np.zeros(result.shape, bool)
        starved[where] = clean.sum(axis=0) < build.min_clean
        return result, starved

    spacing = build.spacing(channel)
    return map_strips(
        in_strip, [plane, flags, wanted], reach=reach, stride=spacing, repeat_edge=False
    )


def replace_impulses(build: Build, settings: Settings, frame: Array, flags: Array) -> Array:
    """`frame` and `flags` are (height, width), or (height, width, channels)."""
    samples, spoilt = np.atleast_3d(frame, flags)
    wanted = spoilt.any(axis=2, keepdims=True).repeat(3, axis=2) if build.channels_help else spoilt
    channels = range(samples.shape[2])
    found = [
        _estimate(build, settings, samples[..., c], spoilt[..., c], wanted[..., c], c)
        for c in channels
    ]
    result, starved = (np.stack(parts, axis=-1) for parts in zip(*found, strict=True))
    if build.channels_help:
        result = helped(build, samples, spoilt, result, ~spoilt & ~starved)
    starved &= spoilt
    for channel in channels:
        mid_grey = settings.of_channel(build, channel).high >> 1
        for plane in planes(build.spacing(channel)):
            predict(result[..., channel][plane], starved[..., channel][plane], mid_grey)
    return result.reshape(frame.shape)
