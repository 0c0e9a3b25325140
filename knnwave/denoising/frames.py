"""From a frame of whole levels to its denoised copy, for the command line and the API alike."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from knnwave.denoising.frame_config import config_for
from knnwave.denoising.photons import sparing_photons
from knnwave.denoising.saturation import WIDEST_PEAK
from knnwave.engines.engine import Engine
from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS
from knnwave.golden.model.core import settle
from knnwave.golden.model.windows import Array, planes
from knnwave.support.errors import InputError, unknown_name

UNMEASURED = "too little of the picture is fit to measure noise in, so any noise is left in"
UNCHANGED = "next to no noise was found, so next to nothing was changed"
_SLIGHT = 1 / 64
"""A change is next to nothing if its RMS is under this share of the picture's deviation."""

Track = tuple[int, ...]
"""Which part of a frame goes through the core: its field, plane and channel."""


@dataclass
class Findings:
    """What was met in one file, for its user to be told."""

    noise: list[tuple[float, ...]] = field(default_factory=list)
    """σ for each channel and level of the first frame, in the file's own units."""
    profiles: list[tuple[float, ...]] = field(default_factory=list)
    """In their place, each channel's noise profile, as `profile` takes it."""
    first: tuple[Config, Array] | None = None
    """The first frame, and the configuration that was fitted to it."""
    first_track: Track = ()
    second: Array | None = None
    """The next frame of the first one's track."""
    unmeasured: bool = False
    """Some frame's noise could not be measured, and so was left in."""
    changed: bool | None = None
    """Whether any frame changed by more than next to nothing; None unless noise was measured."""
    remarks: list[str] = field(default_factory=list)

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)


@dataclass
class Denoiser:
    """The core on `engine`; or a software `filter`, which the core's shrinkage may follow.

    A frame goes through the build that hardware would have for it. Its channels go one by one if
    that build does not join them, or if they are to be kept `apart`.
    """

    config: Config
    engine: Engine = field(default_factory=Engine)
    filter: str | None = None
    parameters: Mapping[str, Any] | None = None
    then_wavelet: bool = False
    missing: Array | None = None
    apart: bool = False
    findings: Findings = field(default_factory=Findings)
    track: Track = ()
    luma_only: bool = False
    """The chroma is there to be measured. It repeats samples, which would pass for motion."""
    white_is_stated: bool = False
    """By the file. Cameras state a white a little under where their highlights clip."""

    def __post_init__(self) -> None:
        if self.filter is not None:
            self._check_filter(self.filter)
        elif self.parameters or self.then_wavelet:
            raise InputError("parameters and then-wavelet go with a filter; name one")
        if self.config.build.temporal and self.engine.name == "board":
            raise InputError("no board has a frame memory; leave out --temporal, or the board")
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
        if self.config.build.temporal and not self.then_wavelet:
            raise InputError(
                f"the filter {name} replaces the core; for --temporal, add --then-wavelet"
            )
        self.config = self.config.changed(bypass_impulses=True, refills=0)

    def using(self, **parts: Any) -> Self:
        """A copy with another `config`, `missing` or `findings`; it shares all the rest."""
        other = copy(self)
        vars(other).update(parts)
        return other

    def changed(self, **settings: Any) -> Self:
        return self.using(config=self.config.changed(**settings))

    def part(self, number: int) -> Self:
        """A copy for one part of each frame, which has a history of its own."""
        return self.using(track=(*self.track, number))

    def joins(self, layout: str) -> bool:
        """Whether a frame of this layout goes through the colour core whole."""
        build = self.config.build
        if self.apart or self.filter or not self.config.changed(layout=layout).build.joint_colour:
            return False
        if self.engine.name == "board" and build.layout != layout:
            self.findings.remark(
                f"a {build.layout} board filters the channels one by one; one that is built and"
                f" used with --layout {layout} does better"
            )
            return False
        return True

    def check_mask(self, shape: tuple[int, ...]) -> None:
        if self.missing is not None and self.missing.shape != shape[:2]:
            sizes = ["x".join(map(str, size[1::-1])) for size in (self.missing.shape, shape)]
            raise InputError(f"the mask is {sizes[0]} and the image {sizes[1]}; they must match")

    def __call__(
        self, frame: Array, peak: int, *, step: float = 1, holes: Array | None = None
    ) -> Array:
        """`frame` is (height, width) or (height, width, channels), of unsigned integers.

        Three channels are RGB, which a fourth may follow; two are 4:2:2 if the layout says so.
        `holes` marks the pixels that were made up, and so tell nothing of the noise.
        """
        judged = np.minimum(frame, self.config.run.white or peak) if self.white_is_stated else frame
        config = sparing_photons(config_for(self.config, judged, peak, step=step), judged)
        if config.build.stride > 1 and frame.ndim > 2:
            raise InputError("a Bayer mosaic has one sample a pixel, and this image is in colour")
        self.check_mask(frame.shape)
        top, shift = config.run.white or peak, 0
        if config.run.range == "limited":
            # Black and white belong to the core's depth, so shallower samples are moved up to it.
            shift = config.build.bits - max(8, peak.bit_length()) if peak < WIDEST_PEAK else 0
            top, run = min(peak, config.build.full_scale), config.run
            sigma = run.sigma and tuple(figure * 2**shift for figure in run.sigma)
            config = config.changed(sigma=sigma, white=run.white and run.white << shift)
        clipped = frame.max() > top
        samples = np.atleast_3d(np.minimum(frame, top) if clipped else frame)
        if shift:
            samples = samples.astype(np.uint16) << shift
        is_first = self.findings.first is None
        seen = samples[..., 0] if frame.ndim == 2 else samples
        if is_first:
            self.findings.first, self.findings.first_track = (config, seen), self.track
        elif self.findings.second is None and self.track == self.findings.first_track:
            self.findings.second = seen
        missing = holes if self.missing is None else self.missing
        if holes is not None and missing is not None:
            missing = missing | holes

        result = np.empty_like(np.atleast_3d(frame))
        for number, (layout, part) in enumerate(self._parts(samples.shape[2])):
            own = config.changed(layout=layout)
            filtered, noise = self.part(number)._core(own, samples[..., part], missing)
            if shift:
                filtered = (filtered.astype(np.uint32) + (1 << shift - 1)) >> shift
            np.minimum(filtered, top, out=result[..., part])
            if is_first and config.build.noise_profile:
                self.findings.profiles += noise
            elif is_first:
                self.findings.noise += [tuple(s * step / 2**shift for s in row) for row in noise]
        result = result.reshape(frame.shape)
        if clipped:
            np.copyto(result, frame, where=(result == top) & (frame > top))
        return result

    def _parts(self, channels: int) -> list[tuple[str, slice | int]]:
        """The layout and the channels of each pass through the core."""
        build = self.config.build
        # Only a board's build cannot follow the picture.
        fixed = self.engine.name == "board" or build.channels == 1
        alone: list[tuple[str, slice | int]] = [
            (build.layout if fixed else "grey", channel) for channel in range(channels)
        ]
        if channels in (3, 4) and self.joins("rgb"):
            return [("rgb", slice(3)), *alone[3:]]
        if channels == 2 and build.layout == "yuv422":
            return [("yuv422", slice(2))]
        return alone

    def _core(
        self, config: Config, frame: Array, missing: Array | None
    ) -> tuple[Array, list[tuple[float, ...]]]:
        """The filtered frame, and each channel's σ or profile if it was measured."""
        if self.filter is not None:
            frame = self._apply_filter(self.filter, config, frame)
            if not self.then_wavelet:
                return frame, []
        build, run = config.build, config.run
        if frame.ndim == 2 and build.channels > 1:
            if run.sigma and build.joint_colour and build.layout == "rgb":
                # Three copies of one noise add up in luma.
                config = config.changed(sigma=[sigma * 3**0.5 for sigma in run.sigma])
            result, noise = self._core(config, np.dstack([frame] * build.channels), missing)
            return result[..., 0], noise[:1]
        settings, measurements = settle(config, frame, missing)
        noise = []
        if run.sigma is None and run.profile is None and run.strength and not run.bypass_shrinkage:
            for channel, measured in enumerate(measurements):
                if measured.profile is not None:
                    noise.append(measured.profile.figures())
                elif measured.noise is not None:
                    noise.append(tuple(n / 2**NOISE_FRACTION_BITS for n in measured.noise))
                elif np.ptp(np.atleast_3d(frame)[..., channel]):
                    self.findings.unmeasured = True
        if self.luma_only and build.temporal:
            frame = frame * np.array([1, 0], frame.dtype)
        result = self.engine.filter(build, settings, frame, self.missing, self.track)
        if noise and self.filter is None and not self.findings.changed:
            before = frame[::4].astype(np.float32)
            change = np.sqrt(np.mean(np.square(result[::4] - before)))
            self.findings.changed = bool(change > _SLIGHT * before.std(axis=(0, 1)).mean())
        return result, noise

    def _apply_filter(self, name: str, config: Config, plane: Array) -> Array:
        from knnwave.golden.filters import apply_filter

        run, result = config.run, np.empty_like(plane)
        sigma = run.sigma[0] if run.sigma else None
        for colour in planes(config.build.stride):
            if plane[colour].size:
                result[colour] = apply_filter(
                    name,
                    plane[colour],
                    peak=run.white or config.build.full_scale,
                    sigma=sigma,
                    parameters=self.parameters,
                )
        return result
