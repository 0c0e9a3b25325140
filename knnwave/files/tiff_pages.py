"""One TIFF directory, turned into upright grey or RGB pages."""

from collections.abc import Callable
from typing import Any

import numpy as np
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from knnwave.files import appearance
from knnwave.files.levels import level_type, rescale
from knnwave.support.errors import InputError

_PHOTOMETRIC_TAG = 262
_FAX = (COMPRESSION.CCITTRLE, COMPRESSION.CCITTFAX3, COMPRESSION.CCITTFAX4)
_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG)
_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.CFA)
_COLOUR_CHANNELS = dict.fromkeys((*_GREY, PHOTOMETRIC.PALETTE), 1) | {
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.SEPARATED: 4,
}


def colour_model(page: Any) -> Any:
    """What the decoded samples mean. A missing tag is guessed as libtiff guesses it."""
    if _PHOTOMETRIC_TAG not in page.tags and page.compression not in _FAX:
        return PHOTOMETRIC.RGB if page.samplesperpixel >= 3 else PHOTOMETRIC.MINISBLACK
    if page.photometric == PHOTOMETRIC.YCBCR and page.compression in _JPEG:
        return PHOTOMETRIC.RGB
    return page.photometric


def orientation(page: Any) -> int:
    return int(page.tags.valueof(appearance.ORIENTATION_TAG, 1))


def holds_levels(page: Any) -> bool:
    """Whether the samples are unsigned and of at most 16 bits."""
    return page.dtype.kind in "bu" and page.dtype.itemsize <= 2


def splits_channels(page: Any) -> bool:
    """Whether it has several grey channels, each of which becomes a page."""
    has_alpha = page.samplesperpixel == 2 and EXTRASAMPLE.UNSPECIFIED not in page.extrasamples
    return colour_model(page) in _GREY and page.samplesperpixel > 1 and not has_alpha


def check_supported(page: Any) -> None:
    model = colour_model(page)
    colours = _COLOUR_CHANNELS.get(model)
    plain = model in (*_GREY, PHOTOMETRIC.RGB)
    if colours is None or page.dtype is None or not (plain or holds_levels(page)):
        raise InputError(
            f"{page.bitspersample}-bit {getattr(model, 'name', model)} TIFF is not supported;"
            " save it as grey or RGB"
        )
    if not 0 <= page.samplesperpixel - colours <= 1 and model not in _GREY:
        raise InputError(
            f"{page.samplesperpixel} channels are not {model.name} with at most one alpha;"
            " save it without the extra channels"
        )


def interpret(
    page: Any, samples: np.ndarray, notify: Callable[[str], None]
) -> tuple[list[np.ndarray], int]:
    """Pages of (H, W, channels) and their white level, which means nothing for other values."""
    planes, _, height, width, channels = page.shaped
    samples = samples.reshape(-1, *page.shaped)
    if samples.dtype == bool:
        samples = samples.astype(np.uint8)
    stack = np.moveaxis(samples, 1, -1).reshape(-1, height, width, channels * planes)
    model, bits = colour_model(page), page.bitspersample
    # tifffile stretches channels of unequal depth, such as 5-6-5, to whole bytes.
    peak = (1 << (bits if isinstance(bits, int) else 8 * stack.itemsize)) - 1
    if splits_channels(page):
        notify(f"its {stack.shape[3]} channels are read as separate grey pages")
        stack = np.moveaxis(stack, 3, 1).reshape(-1, height, width, 1)
    if model == PHOTOMETRIC.MINISWHITE and holds_levels(page):
        np.subtract(peak, stack[..., 0], out=stack[..., 0])
    pages = list(stack)
    if model == PHOTOMETRIC.SEPARATED:
        notify(appearance.CMYK_NOTICE)
        pages = [appearance.cmyk_to_rgb(inks, peak) for inks in pages]
    elif model == PHOTOMETRIC.PALETTE:
        pages, peak = _expand_palette(pages, peak, page.colormap.T)
    return [appearance.upright(each, orientation(page)) for each in pages], peak


def _expand_palette(
    pages: list[np.ndarray], peak: int, palette: np.ndarray
) -> tuple[list[np.ndarray], int]:
    # The table has 16 bits, but most writers fill it from 8: as v, 256 v or 257 v.
    if palette.max() > 255 and not ((palette % 256).any() and (palette % 257).any()):
        palette = palette >> 8
    new_peak = 255 if palette.max() <= 255 else 65535
    palette = palette.astype(level_type(new_peak))
    expanded = []
    for page in pages:
        colours = appearance.apply_palette(page[..., 0], palette)
        if page.shape[2] == 2:
            colours = np.dstack([colours, rescale(page[..., 1], peak, new_peak)])
        expanded.append(colours)
    return expanded, new_peak
