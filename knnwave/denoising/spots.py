"""Hot pixels that demosaicing has spread into spots, which no detector can tell from detail."""

import numpy as np
from scipy import ndimage

from knnwave.files.sensor import BAYER_ORDERS
from knnwave.golden.model.windows import Array

_NEAR = np.array([[[0, 1, 0], [1, 0, 1], [0, 1, 0]]], np.float32) / 4
_LEAST_SPREAD, _LEAST_SHARE = 0.12, 1 / 3
"""Interpolation gives a pixel's four neighbours up to half of its rise."""
_LEAST_RISE, _STARKNESS, _LEAST_SPOTS = 1 / 10, 3, 16


def _ring(radius: int) -> Array:
    return np.pad(np.zeros((2 * radius - 1,) * 2, bool), 1, constant_values=True)


def _rises(picture: Array) -> Array:
    """How far each sample stands above its surroundings, channel by channel."""
    planes = np.moveaxis(np.atleast_3d(picture)[..., :3], -1, 0).astype(np.float32)
    return planes - ndimage.median_filter(planes, footprint=_ring(2)[None], mode="mirror")


def _spreads(rises: Array) -> Array:
    beside = ndimage.correlate(rises, _NEAR, mode="mirror").max(axis=0)
    return beside > _LEAST_SPREAD * rises.max(axis=0)


def are_spread(picture: Array, outliers: Array) -> bool:
    """Whether many bright `outliers` have lifted their neighbours, as a sensor's own never do."""
    rises = _rises(picture)
    bright = outliers & (rises.max(axis=0) > -rises.min(axis=0))
    return bool((_spreads(rises) & bright).sum() > _LEAST_SHARE * outliers.sum())


def has_demosaiced_spots(picture: Array, white: int) -> bool:
    """Whether an RGB picture's small bright spots take their colours from a mosaic's pattern."""
    rises = _rises(picture)
    height = rises.max(axis=0)
    detail = ndimage.maximum_filter(np.abs(rises).max(axis=0), footprint=_ring(3))
    is_spot = (height == ndimage.maximum_filter(height, 3)) & _spreads(rises)
    rows, columns = np.nonzero(
        is_spot & (height > _LEAST_RISE * white) & (height > _STARKNESS * detail)
    )
    colours, places = rises[:, rows, columns].argmax(axis=0), rows % 2 * 2 + columns % 2
    agreeing = max(
        np.count_nonzero(np.array(list(map("rgb".index, order)))[places] == colours)
        for order in BAYER_ORDERS
    )
    # By chance, half of them at most would agree with one order.
    return bool(agreeing >= max(_LEAST_SPOTS, len(rows) / 2 + 1.5 * len(rows) ** 0.5))
