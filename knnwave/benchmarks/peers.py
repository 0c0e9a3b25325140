"""What users would run in software instead: each removes impulses first, then the noise."""

from collections.abc import Callable
from importlib import util

import numpy as np
from scipy import ndimage

from knnwave.golden.model.windows import Array, window_views

Restore = Callable[[Array, float], Array]

_LARGEST_WINDOW = 9


def adaptive_median(image: Array) -> Array:
    """Hwang and Haddad's filter: the window grows until its median is no extreme.

    Only black and white pixels are replaced. Replacing every local extreme, as they do, would blur
    a picture with Gaussian noise, and flatter the presets.
    """
    result, undecided = image.copy(), (image == 0) | (image == 255)
    for side in range(3, _LARGEST_WINDOW + 1, 2):
        low, median, high = (
            rank(image, side)
            for rank in (ndimage.minimum_filter, ndimage.median_filter, ndimage.maximum_filter)
        )
        settles = undecided & ((low < median) & (median < high) | (side == _LARGEST_WINDOW))
        np.copyto(result, median, where=settles)
        undecided &= ~settles
    return result


def _bilateral(image: Array, sigma: float) -> Array:
    """7x7. scikit-image's scores less at these settings."""
    views = window_views(np.pad(image.astype(np.float32), 3, "symmetric"), 7)
    total, weights = np.zeros_like(views[0]), np.zeros_like(views[0])
    for (y, x), view in zip(np.ndindex(7, 7), views, strict=True):
        apart = ((y - 3) ** 2 + (x - 3) ** 2) / 1.8**2 + ((view - image) / (2 * sigma)) ** 2
        weight = np.exp(-apart / 2)
        total += weight * view
        weights += weight
    return total / weights


def _bm3d(image: Array, sigma: float) -> Array:
    from bm3d import bm3d

    return np.clip(bm3d(image.astype(np.float64), sigma), 0, 255)


def software_peers() -> dict[str, Restore]:
    """For 8-bit grey images, given σ. BM3D is among them only if the user has installed it."""
    peers: dict[str, Restore] = {
        "3x3 median": lambda x, sigma: ndimage.median_filter(x, 3),
        "adaptive median": lambda x, sigma: adaptive_median(x),
        "adaptive median, bilateral": lambda x, sigma: _bilateral(adaptive_median(x), sigma),
    }
    if util.find_spec("bm3d"):
        peers["adaptive median, BM3D"] = lambda x, sigma: _bm3d(adaptive_median(x), sigma)
    return peers


def _cbm3d(image: Array, sigma: float) -> Array:
    from bm3d import BM3DProfile, bm3d_rgb

    profile = BM3DProfile()
    profile.num_threads = 1
    return np.clip(255 * bm3d_rgb(image / 255, sigma / 255, profile), 0, 255)


def colour_peers() -> dict[str, Restore]:
    """For 8-bit RGB, given σ. There are none unless the user has installed BM3D."""
    return {"CBM3D": _cbm3d} if util.find_spec("bm3d") else {}
