"""Running a filter of the table on an image."""

import importlib
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knnwave.golden.filters.table import FILTERS
from knnwave.support.errors import InputError, unknown_name


def apply_filter(
    name: str,
    image: NDArray,
    *,
    peak: int,
    sigma: float | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> NDArray:
    """Filter each channel of an (H, W) or (H, W, C) image of unsigned integers up to `peak`.

    The result has the image's type and shape, with halves rounded up. `sigma` is the noise level
    in the image's units; the filters that need one estimate it when it is None. Parameters may be
    values or text, and those that are grey levels are given for 8 bits and scale with `peak`.
    """
    image = np.asarray(image)
    if image.dtype.kind != "u" or image.ndim not in (2, 3) or image.size == 0:
        raise InputError(
            "a filter takes an (H, W) or (H, W, C) image of unsigned integers,"
            f" not {image.dtype} of shape {image.shape}"
        )
    least, largest = max(1, int(image.max())), np.iinfo(image.dtype).max
    if not least <= peak <= largest:
        raise InputError(f"peak must be from {least} to {largest} for this image, not {peak}")
    channels = np.atleast_3d(image)
    result = np.empty(channels.shape, image.dtype)
    for index in range(channels.shape[2]):
        plane = filter_plane(
            name, channels[..., index], peak=peak, sigma=sigma, parameters=parameters
        )
        result[..., index] = np.clip(plane + 0.5, 0, peak)  # storing drops the fraction
    return result.reshape(image.shape)


def filter_plane(
    name: str,
    plane: NDArray,
    *,
    peak: float,
    sigma: float | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> NDArray[np.float64]:
    """Filter one (H, W) plane of any real type, without rounding or clipping the result."""
    if name not in FILTERS:
        raise unknown_name("filter", name, FILTERS)
    if sigma is not None and not (isinstance(sigma, Real) and 0 <= float(sigma) < math.inf):
        raise InputError(f"sigma must be a finite number from 0 up, not {sigma!r}")
    entry = FILTERS[name]
    context = {"level": peak / 255, "sigma": sigma}
    settings = entry.settings(parameters) | {key: context[key] for key in entry.takes}
    module, function = entry.function.split(":")
    run = getattr(importlib.import_module(f"{__package__}.{module}"), function)
    return run(np.asarray(plane, dtype=np.float64), **settings)
