"""FITS images and cubes, through astropy. The header and every other unit are written back."""

import io
from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np

from knnwave.files.faults import truncated
from knnwave.files.limits import check_size
from knnwave.files.picture import Picture
from knnwave.files.streams import file_size
from knnwave.support.errors import InputError, install_advice

_COLOUR_KEY = "CTYPE3"


def _astropy() -> Any:
    try:
        from astropy.io import fits
    except ImportError as error:
        raise InputError(f"FITS needs astropy; {install_advice('fits')}") from error
    return fits


def _images(units: Any) -> list[Any]:
    """The first unit that holds a picture, and its namesakes: one for each of a camera's chips."""
    found = [u for u in units if u.is_image and len(u.shape) >= 2 and min(u.shape) > 0]
    if not found:
        raise InputError("it holds tables or spectra, and no image")
    first = found[0]
    return [
        u for u in found if (u.name, u.header["BITPIX"]) == (first.name, first.header["BITPIX"])
    ]


def _is_colour(unit: Any) -> bool:
    return unit.shape[:-2] == (3,) and str(unit.header.get(_COLOUR_KEY, "")).startswith("RGB")


def _pages(unit: Any) -> list[np.ndarray]:
    """Upright, since FITS counts its rows from the bottom unless it says otherwise."""
    data = unit.data[..., _rows(unit), :]
    data = data.astype(data.dtype.newbyteorder("="))
    if _is_colour(unit):
        return [np.moveaxis(data, 0, -1)]
    return list(data.reshape(-1, *data.shape[-2:]))


def _rows(unit: Any) -> slice:
    return slice(None, None, 1 if unit.header.get("ROWORDER") == "TOP-DOWN" else -1)


def read(file: BinaryIO, notify: Callable[[str], None]) -> Picture:
    fits, size = _astropy(), file_size(file)
    original = file.read()
    with fits.open(io.BytesIO(original), lazy_load_hdus=False) as units:
        images, total = _images(units), 0
        for unit in images:
            *frames, height, width = unit.shape
            total = check_size(width, height, int(np.prod(frames)), total)
        last = units.fileinfo(len(units) - 1)
        # Some cameras leave off the padding that should fill the last block.
        if last["datLoc"] + last["datSpan"] - 2879 > size:
            raise truncated()
        if others := sum(unit.is_image and unit.size > 0 for unit in units) - len(images):
            notify(
                f"only {images[0].name} is read; a FITS result keeps the {others} other image(s)"
            )
        pages = [page for unit in images for page in _pages(unit)]
    if len({page.dtype for page in pages}) > 1:
        raise InputError("its images hold different types of number; save them as separate files")
    if pages[0].dtype.kind == "u" and pages[0].itemsize <= 2:
        return Picture.from_pages(pages, np.iinfo(pages[0].dtype).max, fits=original)
    return Picture.from_values(pages, fits=original)


def check(picture: Picture, suffix: str) -> None:
    _astropy()
    if picture.details.fits is None and len({frame.shape for frame in picture.frames}) > 1:
        raise InputError("a new FITS file cannot hold pages of different sizes; write .tif")
    if len(picture.frames) > 1 and picture.frames[0].ndim == 3 and picture.details.fits is None:
        raise InputError("FITS holds one colour picture, or a stack of grey ones; write .tif")


def write(file: BinaryIO, picture: Picture, peak: int, suffix: str) -> str | None:
    fits = _astropy()
    pages = [
        np.moveaxis(page, -1, 0) if frame.ndim == 3 else page.reshape(frame.shape)
        for frame, page in zip(picture.frames, picture.values(), strict=True)
    ]
    if picture.details.fits is None:
        data = pages[0] if len(pages) == 1 else np.stack(pages)
        unit = fits.PrimaryHDU(
            data[..., ::-1, :].astype("f4" if data.dtype == "f2" else data.dtype)
        )
        if picture.frames[0].ndim == 3:
            unit.header[_COLOUR_KEY] = "RGB"
        unit.writeto(file)
        return None if peak in (255, 65535) else f"FITS does not record that white is {peak}"
    with fits.open(io.BytesIO(picture.details.fits), lazy_load_hdus=False) as units:
        for unit in _images(units):
            count = 1 if _is_colour(unit) else int(np.prod(unit.shape[:-2]))
            data, pages = np.stack(pages[:count]).reshape(unit.shape), pages[count:]
            # In place, so that astropy keeps the unit's type and scaling.
            unit.data[...] = data[..., _rows(unit), :]
        summed = any("CHECKSUM" in unit.header for unit in units)
        units.writeto(file, output_verify="ignore", checksum=summed)
    return None
