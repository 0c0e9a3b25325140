"""Noisy frames for testbenches: just large enough that every part of a build has work to do."""

from functools import cache

import numpy as np

from knnwave.golden.configuration.config import Build, Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.windows import Array
from knnwave.golden.noise import corrupt
from knnwave.golden.patterns import sample_card

SIGMA = 10 / 255
"""Of the full scale."""
_IMPULSES = 0.06
_DEFECTS = 0.005
_LEAST_SIZE, _MOST_STEPS = (25, 26), 32
_TRIES = 8
"""Frames that must each be measured, since a meter may refuse some by what they show."""


def noisy_card(
    build: Build, width: int, height: int, rng: np.random.Generator, seed: int
) -> tuple[Array, Array | None]:
    """A scene that `rng` picks, with the noise of `seed`; and what the `mask` detector is told."""
    peak, card = build.full_scale, sample_card(build, width, height, rng)
    if build.noise_profile:  # which is measured only where nothing clips
        lit = 0.1 + 0.6 * card / peak
        noise = np.random.default_rng(seed).normal(0, SIGMA * np.sqrt(lit))
        card = np.rint(np.clip(lit + noise, 0, 1) * peak).astype(np.uint16)
        pixels = corrupt(card, impulses=_DEFECTS, peak=peak, seed=seed)
    else:
        pixels = corrupt(card, sigma=SIGMA * peak, impulses=_IMPULSES, peak=peak, seed=seed)
    return pixels, rng.random(card.shape[:2]) < _IMPULSES if build.detector == "mask" else None


def _is_measured(build: Build, size: tuple[int, int], seed: int) -> bool:
    model, frame = CoreModel(build), noisy_card(build, *size, np.random.default_rng(seed), seed)
    model.process(Settings.from_config(Config(build), *size), *frame)
    return all(known.noise_known for known in model.measurements)


@cache
def measured_size(build: Build) -> tuple[int, int]:
    """A small width and height at which the model's tuner finds every channel's noise.

    Both are awkward numbers. A build with no tuner, or too little room for it, gets the least.
    """
    width, height = _LEAST_SIZE
    sizes = [
        (min(width + 8 * step, build.max_width), min(height + 6 * step, build.max_height))
        for step in range(_MOST_STEPS)
    ]
    for size in dict.fromkeys(sizes) if build.self_tuning else ():
        if all(_is_measured(build, size, seed) for seed in range(_TRIES)):
            return size
    return sizes[0]
