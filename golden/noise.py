"""The noise that every figure is measured on.

Noise "σ/p" adds Gaussian noise, rounds, clips, then sets a fraction p of the samples to black or
white, half each. The channels of a colour image are hit independently.
"""

import math

import numpy as np
from numpy.typing import NDArray

from knnwave.support.errors import InputError, unknown_name

IMPULSE_KINDS = ("salt-and-pepper", "random", "clustered", "hot")

_CLUSTER_BLUR = 1.0  # pixels; gives blobs two to four pixels across
_LEAST_HOT_RISE = 1 / 8  # of the white level


def corrupt(
    image: NDArray,
    *,
    sigma: float = 0,
    impulses: float = 0,
    kind: str = "salt-and-pepper",
    speckle: float = 0,
    peak: int | None = None,
    seed: int = 0,
) -> NDArray:
    """A noisy copy of an unsigned integer image, of the same type.

    `speckle` is the variance of a uniform, zero-mean n in x + n·x, and `sigma` the deviation of
    Gaussian noise in the image's own units. Then the fraction `impulses` of the samples is hit:

    - `salt-and-pepper`: black or white, half each;
    - `random`: any level, uniformly;
    - `clustered`: black or white, half each, in blobs;
    - `hot`: brighter, by an eighth of the white level or more.
    """
    image = np.asarray(image)
    if image.dtype.kind != "u" or image.ndim < 2:
        raise InputError(
            f"noise needs an image of unsigned integers, not {image.dtype} of shape {image.shape}"
        )
    largest = int(np.iinfo(image.dtype).max)
    peak = largest if peak is None else peak
    if not 1 <= peak <= largest:
        raise InputError(f"peak must be from 1 to {largest} for {image.dtype}, not {peak}")
    check_settings(sigma=sigma, impulses=impulses, kind=kind, speckle=speckle, seed=seed)

    rng = np.random.default_rng(seed)
    analogue = _add_analogue_noise(image, sigma, speckle, rng)
    noisy = np.clip(np.rint(analogue, out=analogue), 0, peak, out=analogue).astype(image.dtype)
    _add_impulses(noisy.reshape(-1), image.shape, round(impulses * image.size), kind, peak, rng)
    return noisy


def add_gaussian(image: NDArray, sigma: float, seed: int = 0) -> NDArray[np.float64]:
    """The image plus Gaussian noise, neither rounded nor clipped, as Öktem et al. use it."""
    check_settings(sigma=sigma, seed=seed)
    return _add_analogue_noise(np.asarray(image), sigma, 0, np.random.default_rng(seed))


def check_settings(
    *,
    sigma: float,
    impulses: float = 0,
    kind: str = IMPULSE_KINDS[0],
    speckle: float = 0,
    seed: int,
) -> None:
    for name, value in (("sigma", sigma), ("speckle", speckle)):
        if not 0 <= value < math.inf:
            raise InputError(f"{name} must be a finite number from 0 up, not {value}")
    if not 0 <= impulses <= 1:
        raise InputError(f"impulses is a fraction from 0 to 1 (0.1 for 10%), not {impulses}")
    if kind not in IMPULSE_KINDS:
        raise unknown_name("kind of impulse", kind, IMPULSE_KINDS)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number from 0 up, not {seed!r}")


def _add_analogue_noise(
    image: NDArray, sigma: float, speckle: float, rng: np.random.Generator
) -> NDArray[np.float64]:
    noisy = image.astype(np.float64, order="C")
    if speckle:
        reach = math.sqrt(3) * math.sqrt(speckle)
        noisy *= rng.uniform(1 - reach, 1 + reach, image.shape)
    if sigma:
        noisy += rng.normal(0, sigma, image.shape)
    return noisy


def _add_impulses(
    samples: NDArray,
    shape: tuple[int, ...],
    count: int,
    kind: str,
    peak: int,
    rng: np.random.Generator,
) -> None:
    if count == 0:
        return
    if kind == "clustered":
        hit = _cluster_positions(shape, count, rng)
    else:
        hit = rng.choice(samples.size, count, replace=False)
    if kind == "random":
        samples[hit] = rng.integers(0, peak, count, dtype=samples.dtype, endpoint=True)
    elif kind == "hot":
        rise = np.ceil(rng.uniform(_LEAST_HOT_RISE, 1, count) * peak)
        samples[hit] = np.minimum(samples[hit] + rise, peak)
    else:
        samples[hit[: count // 2]] = 0
        samples[hit[count // 2 :]] = peak


def _cluster_positions(shape: tuple[int, ...], count: int, rng: np.random.Generator) -> NDArray:
    """The deepest valleys of a smooth random field, then its highest hills."""
    from scipy.ndimage import gaussian_filter

    field = rng.standard_normal(shape, dtype=np.float32)
    ranked = np.argsort(gaussian_filter(field, _CLUSTER_BLUR, mode="wrap", axes=(0, 1)), axis=None)
    return np.roll(ranked, count - count // 2)[:count][::-1]
