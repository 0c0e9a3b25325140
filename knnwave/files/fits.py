"""FITS images and cubes, through astropy. The header and every other unit are written back."""

import io
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import BinaryIO

import numpy as np

from knnwave.files.faults import library_messages, truncated
from knnwave.files.limits import check_size
from knnwave.files.picture import Picture
from knnwave.files.streams import file_size
from knnwave.support.errors import InputError, install_advice

try:
    fits = import_module("astropy.io.fits")
except ImportError as error:
    raise InputError(f"FITS needs astropy; {install_advice('fits')}") from error

from knnwave.files import fits_mosaic, fits_units
from knnwave.files.fits_units import Unit

_COLOUR_KEY = "CTYPE3"


def _images(units: list[Unit]) -> list[Unit]:
    """The first unit that holds a picture, and its namesakes: one for each of a camera's chips."""
    found = [u for u in units if u.is_image and len(u.shape) >= 2 and min(u.shape) > 0]
    if not found:
        raise InputError("it holds tables or spectra, and no image")
    first = found[0]
    return [
        u for u in found if (u.name, u.header["BITPIX"]) == (first.name, first.header["BITPIX"])
    ]


def _is_colour(unit: Unit) -> bool:
    return unit.shape[:-2] == (3,) and str(unit.header.get(_COLOUR_KEY, "")).startswith("RGB")


def _rows(unit: Unit, primary: Unit) -> slice:
    """Upright, since FITS counts its rows from the bottom unless it says otherwise."""
    is_top_down = fits_mosaic.row_order([unit.header, primary.header]) == "TOP-DOWN"
    return slice(None, None, 1 if is_top_down else -1)


def _pages(unit: Unit, primary: Unit) -> list[np.ndarray]:
    data = fits_units.values_of(unit)[..., _rows(unit, primary), :]
    if _is_colour(unit):
        return [np.moveaxis(data, 0, -1)]
    return list(data.reshape(-1, *data.shape[-2:]))


def read(file: BinaryIO, notify: Callable[[str], None]) -> Picture:
    size, original = file_size(file), file.read()
    with fits_units.opened(original) as units:
        images, total = _images(units), 0
        for unit in images:
            *frames, height, width = unit.shape
            total = check_size(width, height, int(np.prod(frames)), total)
        if fits_units.end_of(original) > size:
            raise truncated()
        if others := sum(unit.is_image and unit.size > 0 for unit in units) - len(images):
            notify(
                f"only {images[0].name} is read; a FITS result keeps the {others} other image(s)"
            )
        pages = [page for unit in images for page in _pages(unit, units[0])]
        order, sensor = fits_mosaic.declared([images[0].header, units[0].header], pages, notify)
    kinds = {page.dtype for page in pages}
    if len(kinds) > 1:  # chips may be scaled each in its own way, or only some have blanks
        pages = [page.astype(np.result_type(*kinds)) for page in pages]
    if pages[0].dtype.kind == "u" and pages[0].itemsize <= 2:
        peak = np.iinfo(pages[0].dtype).max
        return replace(Picture.from_pages(pages, peak, fits=original, sensor=sensor), bayer=order)
    return replace(Picture.from_values(pages, fits=original, sensor=sensor), bayer=order)


def check(picture: Picture, suffix: str) -> None:
    if picture.details.fits is None and len({frame.shape for frame in picture.frames}) > 1:
        raise InputError("a new FITS file cannot hold pages of different sizes; write .tif")
    if len(picture.frames) > 1 and picture.frames[0].ndim == 3 and picture.details.fits is None:
        raise InputError("FITS holds one colour picture, or a stack of grey ones; write .tif")


def _new_file(picture: Picture, pages: list[np.ndarray]) -> bytes:
    data = pages[0] if len(pages) == 1 else np.stack(pages)
    unit = fits.PrimaryHDU(data[..., ::-1, :].astype("f4" if data.dtype == "f2" else data.dtype))
    if picture.frames[0].ndim == 3:
        unit.header[_COLOUR_KEY] = "RGB"
    unit.header.update(fits_mosaic.cards(picture))
    unit.writeto(buffer := io.BytesIO())
    return buffer.getvalue()


def _new_samples(original: bytes, pages: list[np.ndarray]) -> dict[int, np.ndarray]:
    """What each filtered unit is to store, by its place in the file."""
    samples = {}
    with fits_units.opened(original) as units:
        for unit in _images(units):
            count = 1 if _is_colour(unit) else int(np.prod(unit.shape[:-2]))
            data, pages = np.stack(pages[:count]).reshape(unit.shape), pages[count:]
            upright = data[..., _rows(unit, units[0]), :]
            samples[units.index(unit)] = fits_units.stored_for(unit, upright)
    return samples


def write(file: BinaryIO, picture: Picture, peak: int, suffix: str) -> str | None:
    pages = [
        np.moveaxis(page, -1, 0) if frame.ndim == 3 else page.reshape(frame.shape)
        for frame, page in zip(picture.frames, picture.values(), strict=True)
    ]
    original, notices = picture.details.fits, list[str]()
    with library_messages("astropy"):
        if original is None:
            original, samples = _new_file(picture, pages), {}
            if peak not in (255, 65535) and not picture.bayer:
                notices.append(f"FITS does not record that white is {peak}")
        else:
            samples = _new_samples(original, pages)
        file.write(fits_units.rewritten(original, samples, suffix == ".fz", notices.append))
    return "; ".join(dict.fromkeys(notices)) or None
