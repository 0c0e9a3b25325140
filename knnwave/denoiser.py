"""From a frame of whole levels to its denoised copy, for the command line and the API alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from knnwave.engines.engine import Engine
from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import settled_settings
from knnwave.golden.model.windows import Array, planes
from knnwave.support.errors import InputError, unknown_name

_WIDEST_PEAK = 65535
_SENSOR_DEPTHS = (8, 10, 12, 14, 16)


def white_level(frame: Array, peak: int) -> int:
    """A 16-bit file often holds a 10, 12 or 14-bit sensor's data, whose white is lower."""
    if peak < _WIDEST_PEAK:
        return peak
    brightest = int(frame.max())
    return next(2**bits - 1 for bits in _SENSOR_DEPTHS if brightest < 2**bits)


def config_for(
    config: Config, frame: Array, peak: int, *, step: float = 1, mosaic: bool = False
) -> Config:
    """`config` for one plane of `frame`, whose levels reach `peak` and are `step` units apart."""
    run = config.run
    white = white_level(frame, peak) if run.white is None else run.white
    if not frame.max() <= white <= peak:
        raise InputError(
            f"white = {white} does not suit samples from {frame.min()} to {frame.max()};"
            f" give a value from {frame.max()} to {peak}"
        )
    sigma = run.sigma and tuple(figure / step for figure in run.sigma)
    most = max(peak, 255) // 2
    if sigma and max(sigma) > most:
        raise InputError(
            f"sigma = {max(sigma) * step:g} is over half this image's range; it is in the image's"
            f" own units, and the nearest valid value is {most * step:g}"
        )
    needed = max(white, int(2 * max(sigma or [0])) + 1)
    return config.changed(
        bits=max(config.build.bits, needed.bit_length()),
        layout="bayer" if mosaic else config.build.layout,
        white=white,
        sigma=sigma,
    )


@dataclass
class Denoiser:
    """The core on `engine`; or a software `filter`, which the core's F may follow.

    Each channel is measured and filtered by itself, as in the lanes of an RGB core.
    """

    config: Config
    engine: Engine = field(default_factory=Engine)
    filter: str | None = None
    parameters: Mapping[str, Any] | None = None
    then_wavelet: bool = False
    missing: Array | None = None
    used: list[Settings] = field(default_factory=list, init=False)
    """The settings for each channel of the last frame."""

    def __post_init__(self) -> None:
        if self.filter is not None:
            self._check_filter(self.filter)
        elif self.parameters or self.then_wavelet:
            raise InputError("parameters and then-wavelet go with a filter; name one")
        if self.missing is not None:
            self.config = self.config.changed(detector="mask", thresholds=None)
        elif self.config.build.detector == "mask":
            raise InputError("the mask detector needs a mask of the missing pixels; give one")

    def _check_filter(self, name: str) -> None:
        from knnwave.golden.filters import FILTERS

        if name not in FILTERS:
            raise unknown_name("filter", name, FILTERS)
        FILTERS[name].settings(self.parameters)
        if self.engine.name != "model":
            raise InputError(
                f"the filter {name} exists only in software; leave out the engine, or choose"
                " hardware with --detector and --estimator"
            )
        if self.missing is not None:
            raise InputError(f"the filter {name} takes no mask; leave out one of the two")
        self.config = self.config.changed(bypass_impulses=True, refills=0)

    def __call__(self, frame: Array, peak: int, *, step: float = 1, mosaic: bool = False) -> Array:
        """`frame` is (height, width) or (height, width, channels), of unsigned integers."""
        config = config_for(self.config, frame, peak, step=step, mosaic=mosaic)
        if config.build.stride > 1 and frame.ndim > 2:
            raise InputError("a Bayer mosaic has one sample a pixel, and this image is in colour")
        if self.missing is not None and self.missing.shape != frame.shape[:2]:
            sizes = ["x".join(map(str, a.shape[1::-1])) for a in (self.missing, frame)]
            raise InputError(f"the mask is {sizes[0]} and the image {sizes[1]}; they must match")
        self.used = []
        result = np.empty_like(frame)
        channels = np.atleast_3d(frame)
        for index in range(channels.shape[2]):
            filtered = self._plane(config, channels[..., index])
            np.minimum(filtered, config.run.white or peak, out=np.atleast_3d(result)[..., index])
        return result

    def _plane(self, config: Config, plane: Array) -> Array:
        if self.filter is not None:
            plane = self._apply_filter(self.filter, config, plane)
            if not self.then_wavelet:
                return plane
        settings = settled_settings(config, plane, self.missing)
        self.used.append(settings)
        return self.engine.filter(config.build, settings, plane, self.missing)

    def _apply_filter(self, name: str, config: Config, plane: Array) -> Array:
        from knnwave.golden.filters import apply_filter

        run, result = config.run, np.empty_like(plane)
        sigma = run.sigma[0] if run.sigma else None
        for colour in planes(config.build.stride):
            if plane[colour].size:
                result[colour] = apply_filter(
                    name,
                    plane[colour],
                    peak=run.white or 255,
                    sigma=sigma,
                    parameters=self.parameters,
                )
        return result
