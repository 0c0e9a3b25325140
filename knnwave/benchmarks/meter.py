"""The noise meter: its gain on cameras, what it does to clean pictures, and how steady it is."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np
import skimage.data
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import uniform_filter1d

from knnwave.api import denoise
from knnwave.benchmarks.figures import Figure
from knnwave.benchmarks.pictures import camera_pairs, pictures_in
from knnwave.benchmarks.quality import SELF_TUNED
from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.metrics import psnr
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.windows import Array
from knnwave.golden.noise import corrupt

_SAMPLES = ("astronaut", "coffee", "chelsea")
_LEAST_HARM, _MOST_LOST, _STEADY_PERCENT = 42, 0.1, 3
_UNTOUCHED = 99.0
"""Stands for an infinite PSNR, which JSON cannot hold."""
_POLYU_GAINS = {"video": 1.3, "quality": 1.5}
_TRIED_SIGMAS = (8, 10, 12, 14, 17, 20, 24)


def _restored(config: Config, frame: Array, sigma: float | None = None) -> Array:
    return denoise(frame, sigma, config=config, channel_axis=-1 if frame.ndim == 3 else None)


def _grey(picture: Array) -> Array:
    return np.asarray(Image.fromarray(picture).convert("L"))


def renders() -> list[Array]:
    """Noise-free pictures, none of them drawn as the trainer's are."""
    slides = []
    for size, paper, ink in [(20, 220, 40), (12, 255, 0), (14, 30, 200)]:
        page, font = Image.new("L", (640, 360), paper), ImageFont.load_default(size)
        for top in range(4, 360, size * 3 // 2):
            line = ("The quick brown fox jumps over the lazy dog. " * 4)[top % 17 :]
            ImageDraw.Draw(page).text((8, top), line, ink, font)
        slides.append(np.asarray(page))
    y, x = np.mgrid[-1:1:384j, -1:1:384j]
    zone_plate = 128 + 100 * np.cos(150 * (x**2 + y**2))
    shaded = 128 + 100 * np.dstack([x, y, np.sin(4 * x * y)])
    fractal = Image.effect_mandelbrot((512, 384), (-0.8, 0.05, -0.7, 0.125), 250)
    drawn = [zone_plate, shaded, np.asarray(fractal), skimage.data.shepp_logan_phantom() * 255]
    stock = [skimage.data.checkerboard(), skimage.data.colorwheel(), skimage.data.logo()[..., :3]]
    return slides + [np.rint(picture).astype(np.uint8) for picture in drawn] + stock


def _clean(config: Config, preset: str, photographs: Sequence[Array]) -> Iterator[Figure]:
    sets = {"photograph": photographs, "photograph in grey": list(map(_grey, photographs))}
    cases = [(name, pictures, config) for name, pictures in sets.items()]
    # A lone black or white pixel is taken for an impulse, whatever the meter says.
    cases += [("render, by shrinkage alone", renders(), config.changed(bypass_impulses=True))]
    for name, pictures, own in [*cases, ("render", renders(), config)]:
        worst = min(_UNTOUCHED, *(psnr(x, _restored(own, x)) for x in pictures))
        yield Figure(f"{preset}, worst clean {name}", worst, "dB", at_least=_LEAST_HARM)


def _cameras(
    config: Config, preset: str, pairs: Sequence[tuple[Array, Array]], set_name: str
) -> Iterator[Figure]:
    gains = [psnr(clean, _restored(config, noisy)) - psnr(clean, noisy) for clean, noisy in pairs]
    target = _POLYU_GAINS[preset] if set_name.lower() == "polyu" else None
    yield Figure(f"{preset}, mean gain on the pairs", fmean(gains), "dB", at_least=target)
    yield Figure(f"{preset}, least gain on a pair", min(gains), "dB", at_least=-_MOST_LOST)


def _correlated(config: Config) -> Iterator[Figure]:
    clean = skimage.data.camera()
    noise = np.random.default_rng(0).normal(0, 10, clean.shape)
    doubled = partial(np.kron, b=np.ones((2, 2)))
    for name, scene, added in [
        ("streaks along the line", clean, 2 * uniform_filter1d(noise, 4)),
        ("doubled pixels", doubled(clean[::2, ::2]), doubled(noise[::2, ::2])),
    ]:
        noisy, truth = np.rint(scene + added).clip(0, 255).astype(np.uint8), scene.astype(np.uint8)
        told = max(psnr(truth, _restored(config, noisy, sigma)) for sigma in _TRIED_SIGMAS)
        lost = told - psnr(truth, _restored(config, noisy))
        yield Figure(f"video, {name}", lost, "dB lost to the best σ", at_most=0.2)


def _steadiness(config: Config) -> Iterator[Figure]:
    """The furthest that σ strays from its median, on still scenes with fresh noise."""
    scenes = [("grey", "camera", 10), ("grey", "gravel", 2), ("rgb", "astronaut", 10)]
    for layout, name, sigma in scenes:
        own, clean = config.changed(layout=layout), getattr(skimage.data, name)()
        settings = Settings.from_config(own.changed(bypass_shrinkage=True), *clean.shape[1::-1])
        core, seen = CoreModel(own.build), []
        for seed in range(16):
            core.process(settings, corrupt(clean, sigma=sigma, seed=seed))
            seen.append(core.tuner.usual_noise(settings)[0][0])
        stray = 100 * np.abs(np.divide(seen[2:], np.median(seen)) - 1).max()
        yield Figure(f"σ's stray on {name}, at {sigma}", stray, "%", at_most=_STEADY_PERCENT)


def meter(images: Path | None, pairs: Path | None, weights: Path | None) -> Iterator[Figure]:
    """Every input is read first, so that a bad one is met before minutes of work."""
    configs = {preset: Config.preset(preset, weights=weights) for preset in SELF_TUNED}
    samples = [getattr(skimage.data, name)() for name in _SAMPLES]
    photographs, real = pictures_in(images) if images else samples, pairs and camera_pairs(pairs)
    for preset, config in configs.items():
        if pairs and real:
            yield from _cameras(config, preset, real, pairs.resolve().name)
        yield from _clean(config, preset, photographs)
    yield from _correlated(configs["video"])
    yield from _steadiness(configs["video"])
