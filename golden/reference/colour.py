"""Shrinkage of colour in floating point: luma and chroma, and the coarse stage."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from knnwave.golden.reference.context import haar_context, share_below
from knnwave.golden.reference.wavelet import Floats

AXES = np.array([[1, 1, 1], [1, 0, -1], [-1, 2, -1]]) / np.sqrt([[3], [2], [6]])
"""Luma and the two chromas, orthonormal in RGB."""
_UNITS = np.array([2 / np.sqrt(3), np.sqrt(2), np.sqrt(1.5)])
"""What the steps take one along each axis to be."""

Steps = Mapping[str, Sequence[float]]
"""In σ, under the names of the model's weights."""
LumaFilter = Callable[[Floats, Sequence[float]], Floats]


def _steepened(sigmas: Floats) -> list[float]:
    return list(np.maximum(sigmas, 3 * np.diff(sigmas, prepend=sigmas[0])))


def smooth_coarsely(planes: Floats, luma_sigma: float, chroma_sigma: float, steps: Steps) -> Floats:
    """Luma and one or two chromas: a recursion down the columns, then diffusion along the rows."""

    def alike(rise: Floats, way: str) -> Floats:
        luma, chroma = np.abs(rise[0]), 2 * np.abs(rise[1:]).mean(axis=0)
        counts = [
            len(steps[name]) * share_below(size, steps[name], sigma)
            for name, size, sigma in [
                (f"luma_{way}", luma, luma_sigma),
                *[(f"chroma_{way}", chroma + luma / 4, chroma_sigma)] * (len(rise) - 1),
            ]
        ]
        return np.array(counts)

    result = planes.copy()
    for row in range(1, result.shape[1]):
        rise = result[:, row] - result[:, row - 1]
        result[:, row] -= rise * (1 - 0.5 ** alike(rise, "down"))
    for distance in (4, 8):
        rise = result[..., distance:] - result[..., :-distance]
        flow = rise * alike(rise, "along") / 8
        result[..., :-distance] += flow
        result[..., distance:] -= flow
    return result


def denoise_rgb(image: ArrayLike, sigmas: ArrayLike, steps: Steps, on_luma: LumaFilter) -> Floats:
    """`sigmas` are by axis and level; the last level's are for the coarse stage."""
    planes = np.einsum("ac,yxc->ayx", AXES * _UNITS[:, None], np.asarray(image, np.float64))
    by_axis = np.asarray(sigmas, np.float64)
    luma, chroma = list(_UNITS[0] * by_axis[0]), _steepened(1.25 * by_axis[1:].mean(axis=0))
    planes[0] = on_luma(planes[0], luma[:-1])
    planes[1:] = haar_context(
        planes[1:], chroma[:-1], steps["chroma_finest"], steps["chroma_coarser"]
    )
    planes = smooth_coarsely(planes, luma[-1], chroma[-1], steps)
    rgb: Floats = np.einsum("ac,ayx->yxc", AXES / _UNITS[:, None], planes)
    return rgb


def denoise_422(image: ArrayLike, sigmas: ArrayLike, steps: Steps, on_luma: LumaFilter) -> Floats:
    """The second channel holds Cb in even columns and Cr in odd ones."""
    planes = np.moveaxis(np.array(image, np.float64), -1, 0)
    by_channel = np.asarray(sigmas, np.float64)
    luma, chroma = list(by_channel[0]), _steepened(by_channel[1])
    planes[0] = on_luma(planes[0], luma[:-1])
    for turn in (0, 1):
        own = planes[1:, :, turn::2]
        own[:] = haar_context(own, chroma[:-1], steps["finest"], steps["coarser"])
    return np.moveaxis(smooth_coarsely(planes, luma[-1], chroma[-1], steps), 0, -1)
