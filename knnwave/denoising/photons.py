"""Frames so dim that single photons show, each of which looks like a hot pixel.

A defect's threshold has a floor of a few levels. That spares photons where a level is one count,
but not in floats, or after a gain. So the floor is raised to as many photons.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from knnwave.files.levels import ValueMapping
from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.windows import Array

_SPARED_PHOTONS, _PHOTON_LEVELS = 3, 128
_MOST_SAMPLES, _BINS = 1 << 18, 48
_SPANS = (0.9, 0.99, 0.999)
"""Quantiles to which the histogram may reach: the fewer the photons, the further."""
_LEAST_SHARE, _LEAST_PAIRS = 0.003, 2
_LEAST_REGULARITY = 0.15
_MOST_SPARSE, _POISSON_OCTAVES = 2, 0.5
_UNSHRUNK = 0.75
"""Photons a pixel under which shot noise stays: shrinkage would bring in light from around."""


class Photons(NamedTuple):
    size: float
    """The levels that one adds."""
    profile: tuple[float, float, float] | None
    """Their noise, if they are too few for the core's meter to see it grow with the light."""


def _heaps(counts: Array) -> Iterator[int]:
    """The bins at which a histogram peaks, by more than chance would have it."""
    top, valley, rising = 0, 0, True
    for place, count in enumerate([*counts, 0]):
        if not rising:
            valley = min(valley, count)
            rising, top = count - valley > 4 * count**0.5, place
        elif count > counts[top]:
            top = place
        elif counts[top] - count > 4 * counts[top] ** 0.5:
            yield top
            valley, rising = count, False


def _are_counts(photons: Array) -> bool:
    """Whether samples, in units of a supposed photon, could be counts of them."""
    whole = np.rint(photons)
    single, several = photons[whole == 1], photons[(whole >= 2) & (whole <= _SPARED_PHOTONS)]
    # Defects are fewer, and their heights are anything, or else all the same.
    if single.size < _LEAST_SHARE * photons.size or several.size < _LEAST_PAIRS:
        return False
    if any(np.cos(2 * np.pi * lit).mean() < _LEAST_REGULARITY for lit in (single, several)):
        return False
    # A chart's or a drawing's greys may be as regular, but they lie in patches.
    return bool(np.mean(whole[:, 2:] != whole[:, :-2]) > np.mean(whole != np.median(whole)) / 2)


def _photons(rows: Array, ground: float, size: float) -> Photons:
    counts = (rows - ground) / size
    steps = np.minimum(np.abs(counts[:, 2:] - counts[:, :-2]), 2 * _SPARED_PHOTONS)
    light = np.minimum(counts, 2 * _SPARED_PHOTONS).mean()
    # Shot noise's variance is its mean. What lies under the ground is read noise alone.
    under = np.minimum(counts[np.rint(counts) <= 0], 0)
    read = float(np.sqrt(2 * np.mean(under**2)))
    excess = (np.mean(steps**2) / 2 - read**2) / light
    is_sparse = (
        1 / size <= light < _MOST_SPARSE and abs(np.log2(max(excess, 1e-9))) < _POISSON_OCTAVES
    )
    return Photons(size, (ground + _UNSHRUNK * size, read * size, size) if is_sparse else None)


def find_photons(frame: Array) -> Photons | None:
    """If the samples heap at whole numbers of something."""
    plane = frame if frame.ndim == 2 else frame[..., (frame.shape[2] - 1) // 2]
    if plane.shape[1] <= 2:
        return None
    rows = plane[:: plane.size // _MOST_SAMPLES | 1].astype(np.int32)
    low, *highs = np.quantile(rows, [0.01, *_SPANS], method="nearest")
    for high in highs:
        bins = (rows - low) // ((high - low) // _BINS + 1)
        heaps = list(_heaps(np.bincount(bins[(bins >= 0) & (bins <= 2 * _BINS)])))
        if len(heaps) >= 2:
            ground, first = (float(rows[bins == heap].mean()) for heap in heaps[:2])
            for _ in range(2):  # from the heaps' tops to their middles
                whole = np.rint((rows - ground) / (first - ground))
                ground, first = (float(np.median(rows[whole == n])) for n in (0, 1))
            if _are_counts((rows - ground) / (first - ground)):
                return _photons(rows, ground, first - ground)
    return None


def _takes_photons(config: Config) -> bool:
    return config.build.detector in ("defect", "hot")


def with_room_for_photons(config: Config, mapping: ValueMapping) -> ValueMapping:
    """Spread over all the levels, a few photons' noise would be more than the core is built for,
    and would be clipped at none. Whole numbers become levels, whose rounding keeps the mean."""
    first = mapping.originals[0]
    if mapping.inverted or not _takes_photons(config):
        return mapping
    if not (photons := find_photons(mapping.levels(first))):
        return mapping
    size, is_whole = photons.size * mapping.step, first.dtype.kind != "f"
    offset, step = mapping.offset - _SPARED_PHOTONS * size, size / _PHOTON_LEVELS
    roomy = replace(
        mapping, offset=offset // 1 if is_whole else offset, step=1 if is_whole else step
    )
    return roomy if roomy.step > 2 * mapping.step else mapping


def sparing_photons(config: Config, frame: Array) -> Config:
    """`config`, already fitted to `frame`, with a threshold and a profile for its photons."""
    build, run = config.build, config.run
    if not _takes_photons(config) or not (photons := find_photons(frame)) or photons.size < 2:
        return config
    floor = min(round(_SPARED_PHOTONS * photons.size), build.full_scale)
    if (
        not run.thresholds
        and floor > Settings.from_config(config, *frame.shape[1::-1]).thresholds[0]
    ):
        config = config.changed(thresholds=floor)
    if build.noise_profile and run.sigma is None and run.profile is None and frame.ndim == 2:
        config = config.changed(profile=photons.profile)
    return config
