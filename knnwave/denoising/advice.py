"""Notices noise or defects that another preset or detector suits."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter

from knnwave.denoising.spots import are_spread, has_demosaiced_spots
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
_MOST_LIGHT_LOST = 0.03
_DEMOSAICED = (
    "hot pixels have been spread into spots, as by demosaicing, and no preset removes those;"
    " they must go before demosaicing: run --preset camera on the raw frame"
)


def _middle(frame: Array) -> Array:
    top, left = (max(size - _CROP, 0) // 4 * 2 for size in frame.shape[:2])
    return frame[top : top + _CROP, left : left + _CROP]


def _lost_light(plane: Array, mended: Array, high: int) -> str | None:
    """Photons whose heights vary, as after an avalanche gain, cannot be told from defects."""
    unclipped = plane < high
    ground = np.quantile(uniform_filter(mended.astype(np.float32), 9), 0.01)
    light, kept = (np.sum(x[unclipped] - ground) for x in (plane, mended))
    is_slight = light <= 0 or kept >= (1 - _MOST_LIGHT_LOST) * light
    if is_slight or np.mean(mended < plane) < _MANY_OUTLIERS / 4:
        return None
    return (
        f"{min(1 - kept / light, 1):.0%} of the light above the darkest level went with the hot"
        " pixels; if those are photons, add --bypass-impulses"
    )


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
    middle, layout = _middle(frame), "bayer" if build.stride > 1 else "grey"
    plane = np.atleast_3d(middle)[..., frame.ndim // 3]
    own = config.changed(layout=layout, bypass_shrinkage=True)
    settings = settled_settings(own, plane)
    mended = filter_plane(own.build, settings, plane).replaced
    if frame.ndim == 3 and frame.shape[2] >= 3 and has_demosaiced_spots(middle, settings.high):
        return _DEMOSAICED
    if build.detector in ("defect", "hot") and (lost := _lost_light(plane, mended, settings.high)):
        return lost
    camera = Config.preset("camera", bits=build.bits, layout=layout, bypass_shrinkage=True)
    camera = camera.changed(range=run.range, white=run.white, margin=run.margin)

    is_raw, chosen = frame.ndim == 2, build.noise_profile or run.sigma or run.bypass_shrinkage
    if is_raw and not chosen and (growth := _growth(camera, frame, settings.high)):
        return f"{growth}; --preset camera follows that"

    judged = settled_settings(camera.changed(vouchers=0), mended)
    judged = replace(judged, profile=judged.profile.scaled(_STARK))
    outliers = filter_plane(camera.build, judged, mended).flags
    left = mended[outliers]
    if len(left) < max(_FEW_OUTLIERS * plane.size, 16):
        return None
    at_the_ends = np.mean((left <= settings.low) | (left >= settings.high)) > 0.9
    if at_the_ends and build.detector != "min-max":
        return "salt and pepper is left in; --preset video removes it"
    if at_the_ends or build.detector in ("defect", "random"):
        return None
    if build.stride == 1 and are_spread(middle, outliers):
        return _DEMOSAICED
    if len(left) > _MANY_OUTLIERS * plane.size and build.bits == 8:
        return "many impulses are neither black nor white; --detector random finds them"
    if is_raw:
        return "hot or weak pixels are left in; --preset camera removes them"
    return (
        "hot or weak pixels are left in; --detector defect removes single ones, but a sensor's"
        " must go before demosaicing"
    )
