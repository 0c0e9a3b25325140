"""Windows bitmaps, through Pillow."""

from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np
from PIL import BmpImagePlugin, Image

from knnwave.files.appearance import apply_palette, upright_density
from knnwave.files.levels import rescale
from knnwave.files.limits import check_size
from knnwave.files.picture import Picture
from knnwave.support.errors import InputError

# Pillow raises the same error for these intact files as for damaged ones.
_UNSUPPORTED = {
    "bitfields layout": "a BMP with these bit fields (its layout of red, green and blue)",
    "BMP compression": "this kind of BMP compression",
    "BMP pixel depth": "a BMP of this many bits a pixel",
}


def read(file: BinaryIO, notify: Callable[[str], None]) -> Picture:
    # Unlike Image.open, the class leaves the size limit to us.
    try:
        image = BmpImagePlugin.BmpImageFile(file)
    except OSError as error:
        for word, feature in _UNSUPPORTED.items():
            if word in str(error):
                raise InputError(
                    f"{feature} is not supported; save it as a plain 24-bit BMP, or as PNG"
                ) from error
        raise
    check_size(*image.size)
    page = np.array(image)
    if image.mode == "P":
        colours = np.array(image.getpalette(), np.uint8).reshape(-1, 3)
        page = apply_palette(page, np.pad(colours, ((0, 256 - len(colours)), (0, 0))))
    x, y = image.info.get("dpi", (0, 0))
    peak = 1 if image.mode == "1" else 255
    return Picture.from_pages([page], peak, dots_per_inch=upright_density(x, y, 1))


def check(picture: Picture, suffix: str) -> None:
    """The table of formats says all that BMP cannot hold."""


def write(file: BinaryIO, picture: Picture, peak: int, suffix: str) -> None:
    frame = rescale(picture.frames[0], picture.peak, peak)
    density: Any = picture.details.dots_per_inch or (96, 96)
    Image.fromarray(frame.astype(bool) if peak == 1 else frame).save(file, "BMP", dpi=density)
