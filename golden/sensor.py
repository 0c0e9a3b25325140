"""A simulated 12-bit RGGB sensor, for tests and benchmarks."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from knnwave.golden.model.windows import Array

BLACK, WHITE = 256, 4095
_BRIGHTEST = 3400
_RESPONSE = np.array([0.5, 1, 0.6])
_PATTERN = np.array([[0, 1], [1, 2]])


def mosaic(photograph: Array) -> Array:
    """The noiseless levels for an 8-bit RGB picture, cut to whole cells."""
    rows, columns = np.indices([size // 2 * 2 for size in photograph.shape[:2]], sparse=True)
    colour = _PATTERN[rows % 2, columns % 2]
    return BLACK + _BRIGHTEST * (
        (photograph[rows, columns, colour] / 255) ** 2.2 * _RESPONSE[colour]
    )


def monochrome(photograph: Array) -> Array:
    """The same for a grey picture, on a sensor without colour filters."""
    return BLACK + _BRIGHTEST * (photograph / 255) ** 2.2


def glints(shape: tuple[int, ...], colour: ArrayLike = _RESPONSE, seed: int = 0) -> Array:
    """Light to add to a mosaic: in each 32x32 tile a point, a line or a curve, up to five times too
    bright, through a lens whose blur is 0.5 to 0.75 of a pixel."""
    rng, light = np.random.default_rng(seed), np.zeros(shape)
    for y, x in np.ndindex(shape[0] // 32, shape[1] // 32):
        along = np.linspace(-4, 4, 400) * rng.choice([0.2, 3, 6, 11])
        turn = np.exp(1j * rng.choice([0, np.pi / 2, *rng.uniform(0, np.pi, 2)]))
        path = (along + 0.006j * rng.integers(2) * along**2) * turn + rng.uniform(62, 66) * (1 + 1j)
        fine = np.zeros((128, 128))
        fine[path.imag.astype(int), path.real.astype(int)] = 1
        fine = ndimage.gaussian_filter(fine, rng.uniform(2, 3)).reshape(32, 4, 32, 4).sum((1, 3))
        light[32 * y :, 32 * x :][:32, :32] = fine * WHITE * rng.uniform(1, 5) / fine.max()
    rows, columns = np.indices(shape, sparse=True)
    return light * np.take(colour, _PATTERN[rows % 2, columns % 2])


def expose(clean: Array, gain: float = 12, read: float = 12, seed: int = 0) -> Array:
    """Each electron gives `gain` levels, and reading adds Gaussian noise."""
    rng = np.random.default_rng(seed)
    electrons = rng.poisson((clean - BLACK) / gain)
    return _digitised(BLACK + gain * electrons + rng.normal(0, read, clean.shape))


def with_defects(frame: Array, share: float = 0.002, seed: int = 0) -> Array:
    """Half of the defects are 600 to 1500 too bright, and half give a tenth of their signal."""
    rng = np.random.default_rng(seed)
    lot, levels = rng.random(frame.shape), frame.astype(np.float64)
    levels = np.where(lot > 1 - share / 2, BLACK + (levels - BLACK) / 10, levels)
    is_hot = lot < share / 2
    levels[is_hot] += rng.uniform(600, 1500, np.count_nonzero(is_hot))
    return _digitised(levels)


def _digitised(levels: Array) -> Array:
    return np.clip(np.rint(levels), 0, WHITE).astype(np.uint16)
