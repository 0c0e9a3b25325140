"""`knnwave.denoise`, for arrays."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from knnwave.denoising.frames import UNMEASURED, Denoiser
from knnwave.denoising.stacks import denoise_levels, denoise_values
from knnwave.engines.engine import Engine
from knnwave.files.levels import level_type
from knnwave.golden.configuration.config import DEFAULT_PRESET, Config
from knnwave.support.errors import InputError

_MOST_CHANNELS = 4


def _frames_first(levels: NDArray[Any], channel_axis: int | None) -> NDArray[Any]:
    """A view whose last three axes are rows, columns and channels."""
    least = 2 if channel_axis is None else 3
    if levels.ndim < least:
        raise InputError(
            f"an image needs rows and columns{' beside its channels' * (least == 3)},"
            f" and this array's shape is {levels.shape}"
        )
    if channel_axis is None:
        if levels.ndim > 2 and levels.shape[-1] <= _MOST_CHANNELS:
            raise InputError(
                f"an array of shape {levels.shape} looks like colour; pass channel_axis=-1"
            )
        return levels[..., np.newaxis]
    if (
        not isinstance(channel_axis, int | np.integer)
        or not -levels.ndim <= channel_axis < levels.ndim
    ):
        raise InputError(
            f"channel_axis = {channel_axis!r} is no axis of an array of shape {levels.shape}"
        )
    return np.moveaxis(levels, channel_axis, -1)


def _denoise_pages(denoiser: Denoiser, pages: list[NDArray[Any]]) -> Iterator[NDArray[Any]]:
    kind = pages[0].dtype
    if kind.kind not in "bu" or kind.itemsize > 2:
        return denoise_values(denoiser, pages)
    peak = 1 if kind.kind == "b" else np.iinfo(kind).max
    frames = [page[..., 0] if page.shape[2] == 1 else page for page in pages]
    return denoise_levels(denoiser, [f.astype(level_type(peak), copy=False) for f in frames], peak)


def denoise(
    image: ArrayLike,
    sigma: float | Sequence[float] | None = None,
    *,
    preset: str | None = None,
    config: Config | None = None,
    channel_axis: int | None = None,
    mask: ArrayLike | None = None,
    engine: Literal["model", "rtl"] = "model",
    filter: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    then_wavelet: bool = False,
    **settings: Any,
) -> NDArray[Any]:
    """Remove impulses and Gaussian noise, exactly as the hardware does.

    Parameters
    ----------
    image
        Rows and columns, with channels if `channel_axis` is given; leading axes make a stack of
        frames. Unsigned integers of up to 16 bits are filtered as they are. Other values are
        filtered on 16 bits across their own range; NaN and infinity are filled as missing pixels.
        Three channels are RGB, and are filtered together.
    sigma
        The Gaussian noise in the image's own units, or one figure for each level of the transform.
        It is measured when left out.
    preset, config
        "video" (the default), "quality", "camera", "paper" or "tiny"; or else a whole `Config`.
    mask
        Rows and columns, true where a pixel is known to be missing. It replaces the detector.
    engine
        "rtl" simulates the generated Verilog, and gives the same result.
    filter, parameters, then_wavelet
        A software filter in place of the core, its parameters, and whether shrinkage follows.
    **settings
        Any field of the configuration, such as ``detector="hot"`` or ``layout="bayer"``.

    Returns
    -------
    A new array of the image's shape and dtype.

    Raises
    ------
    InputError
        A `ValueError` whose message names the cause and the mend.
    """
    if config is not None and preset is not None:
        raise InputError("give a preset or a config, not both")
    if sigma is not None:
        settings["sigma"] = sigma
    if config is None:
        config = Config.preset(DEFAULT_PRESET if preset is None else preset, **settings)
    else:
        config = config.changed(**settings)
    missing = None if mask is None else np.asarray(mask) != 0
    denoiser = Denoiser(config, Engine(engine), filter, parameters, then_wavelet, missing)

    array = np.asarray(image)
    frames = _frames_first(array, channel_axis)
    if frames.size == 0:
        return array.copy()
    result = np.empty_like(array)
    results, places = _frames_first(result, channel_axis), list(np.ndindex(frames.shape[:-3]))
    pages = _denoise_pages(denoiser, [frames[place] for place in places])
    for place, page in zip(places, pages, strict=True):
        results[place] = np.atleast_3d(page)
    if denoiser.findings.unmeasured:
        warnings.warn(f"{UNMEASURED}; give sigma", RuntimeWarning, stacklevel=2)
    return result
