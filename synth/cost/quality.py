"""A sweep's picture quality: each build's PSNR on the noise that its preset is for."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from knnwave.golden import sensor
from knnwave.golden.configuration.config import Build, Config
from knnwave.golden.metrics import psnr
from knnwave.golden.model.core import filter_plane, settled_settings
from knnwave.golden.noise import corrupt

SIGMA, IMPULSES = 10.0, 0.1
_SENSOR_GAIN, _SENSOR_READ, _SENSOR_DEFECTS = 12, 12, 0.002

Trial = tuple[np.ndarray, np.ndarray, np.ndarray]
"""A clean frame, its noisy copy, and the impulses, which only the `mask` detector reads."""


@dataclass(frozen=True)
class MixedNoise:
    """`sigma` is for a white level of 255, so that every bit depth sees the same noise."""

    name: str
    sigma: float
    impulses: float

    def __str__(self) -> str:
        return f"σ = {self.sigma:g} and {100 * self.impulses:g}% {self.name} impulses"

    def trial(self, image: np.ndarray, build: Build, peak: int, seed: int) -> Trial:
        clean = np.rint(image * peak).astype(np.uint16)
        sigma, kind = self.sigma * peak / 255, self.name.removesuffix("-valued")
        noisy = corrupt(clean, sigma=sigma, impulses=self.impulses, kind=kind, peak=peak, seed=seed)
        return clean, noisy, (noisy == 0) | (noisy == peak)


class SensorNoise:
    name = "sensor"

    def __str__(self) -> str:
        return (
            f"a 12-bit sensor with gain {_SENSOR_GAIN} and read noise {_SENSOR_READ},"
            f" and {_SENSOR_DEFECTS:.1%} hot and weak pixels"
        )

    def trial(self, image: np.ndarray, build: Build, peak: int, seed: int) -> Trial:
        photograph = np.dstack([255 * image] * 3)
        clean = sensor.mosaic(photograph) if build.stride > 1 else sensor.monochrome(255 * image)
        sound = sensor.expose(clean, _SENSOR_GAIN, _SENSOR_READ, seed)
        noisy = sensor.with_defects(sound, _SENSOR_DEFECTS, seed)
        scale = peak / sensor.WHITE
        return clean * scale, np.rint(noisy * scale).astype(np.uint16), noisy != sound


def noise_for(
    build: Build, sigma: float | None = None, impulses: float | None = None
) -> MixedNoise | SensorNoise:
    """What `build` is made to remove; or salt and pepper, if an amount is asked for."""
    if sigma is None and impulses is None:
        if build.noise_profile or build.detector in ("defect", "hot"):
            return SensorNoise()
        if build.detector in ("random", "sd-rom", "acwm"):
            return MixedNoise("random-valued", SIGMA, IMPULSES)
    return MixedNoise(
        "salt-and-pepper",
        SIGMA if sigma is None else sigma,
        IMPULSES if impulses is None else impulses,
    )


def score(
    config: Config, images: Sequence[np.ndarray], noise: MixedNoise | SensorNoise
) -> dict[str, str | float | None]:
    """Mean PSNR before and after the integer model, on grey `images` from 0 to 1.

    An infinite figure is None.
    """
    peak = config.run.white or config.build.full_scale
    before, after = [], []
    for seed, image in enumerate(images):
        clean, noisy, missing = noise.trial(image, config.build, peak, seed)
        settings = settled_settings(config, noisy, missing)
        before.append(psnr(clean, noisy, peak))
        after.append(psnr(clean, filter_plane(config.build, settings, noisy, missing).output, peak))
    return {"noise": noise.name, "noisy_psnr_db": _mean(before), "psnr_db": _mean(after)}


def _mean(figures: list[float]) -> float | None:
    return round(fmean(figures), 3) if np.isfinite(figures).all() else None
