"""Notices noise or defects that another preset or detector suits."""

from dataclasses import replace

import numpy as np

from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.profile import LEVEL_FRACTION_BITS, NO_PROFILE
from knnwave.golden.model.core import filter_plane, settled_settings
from knnwave.golden.model.tuning.profile_fit import fit_profile
from knnwave.golden.model.tuning.profile_tiles import find_tiles
from knnwave.golden.model.windows import Array

_CROP = 512
_MIN_TILES = 64
_GROWTH = 3
"""From the dark to the bright tiles, σ of a sensor grows at least so many times."""
_LEAST_SIGMA = 1.5
_STARK = 4
"""An outlier is counted if it would be one under so many times the noise."""
_FEW_OUTLIERS, _MANY_OUTLIERS = 0.0005, 0.02


def _middle(frame: Array) -> Array:
    top, left = (max(size - _CROP, 0) // 4 * 2 for size in frame.shape[:2])
    return np.atleast_3d(frame)[top : top + _CROP, left : left + _CROP, frame.ndim // 3]


def _growth(camera: Config, plane: Array, high: int) -> str | None:
    tiles = find_tiles(plane, high)
    profile = fit_profile(camera.build, tiles, NO_PROFILE)
    if profile is None or len(tiles.level) < _MIN_TILES:
        return None
    dark, bright = profile.sigma_at(np.quantile(tiles.level, [0.02, 0.98]) / 2**LEVEL_FRACTION_BITS)
    if bright < max(_GROWTH * dark, _LEAST_SIGMA):
        return None
    return "the noise grows with brightness, as a sensor's does"


def advice(config: Config, frame: Array) -> str | None:
    """One sentence for the user, or None. `config` has been fitted to the `frame` of levels."""
    build, run = config.build, config.run
    if build.detector == "mask" or run.bypass_impulses:
        return None
    plane, layout = _middle(frame), "bayer" if build.stride > 1 else "grey"
    own = config.changed(layout=layout, bypass_shrinkage=True)
    settings = settled_settings(own, plane)
    mended = filter_plane(own.build, settings, plane).replaced
    camera = Config.preset("camera", bits=build.bits, layout=layout, bypass_shrinkage=True)
    camera = camera.changed(range=run.range, white=run.white, margin=run.margin)

    is_raw, chosen = frame.ndim == 2, build.noise_profile or run.sigma or run.bypass_shrinkage
    if is_raw and not chosen and (growth := _growth(camera, frame, settings.high)):
        return f"{growth}; --preset camera follows that"

    judged = settled_settings(camera.changed(vouchers=0), mended)
    judged = replace(judged, profile=judged.profile.scaled(_STARK))
    left = mended[filter_plane(camera.build, judged, mended).flags]
    if len(left) < max(_FEW_OUTLIERS * plane.size, 16):
        return None
    at_the_ends = np.mean((left <= settings.low) | (left >= settings.high)) > 0.9
    if at_the_ends and build.detector != "min-max":
        return "salt and pepper is left in; --preset video removes it"
    if at_the_ends or build.detector in ("defect", "random"):
        return None
    if len(left) > _MANY_OUTLIERS * plane.size and build.bits == 8:
        return "many impulses are neither black nor white; --detector random finds them"
    remedy = "--preset camera" if is_raw else "--detector defect"
    return f"hot or weak pixels are left in; {remedy} removes them"
