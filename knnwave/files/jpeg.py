"""JPEG: baseline, progressive and CMYK through Pillow, deeper samples through imagecodecs."""

import hashlib
import struct
from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np
from PIL import Image, JpegImagePlugin

from knnwave.files import appearance
from knnwave.files.faults import damaged, truncated
from knnwave.files.levels import rescale
from knnwave.files.limits import check_size
from knnwave.files.picture import Picture
from knnwave.support.errors import InputError

_QUALITY = 95
_LONGEST_SIDE = 65500
_LONGEST_SEGMENT = 65533
_FRAME_HEADERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_START_OF_SCAN = 0xDA
_END_OF_IMAGE = b"\xff\xd9"


def read(file: BinaryIO, notify: Callable[[str], None]) -> Picture:
    bits, exif_block = _read_header(file)
    scan = file.tell()
    file.seek(0)
    data = file.read()
    # Decoders make up what is missing near the end, so the end marker is looked for here.
    if data.find(_END_OF_IMAGE, scan) < 0:
        raise truncated()
    orientation, exif = appearance.split_exif(exif_block)
    if bits != 8:
        import imagecodecs

        page = appearance.upright(imagecodecs.jpeg8_decode(data), orientation)
        return Picture.from_pages([page], (1 << bits) - 1)
    file.seek(0)
    image = JpegImagePlugin.JpegImageFile(file)  # unlike Image.open, it leaves the limit to us
    page, profile = np.array(image), image.info.get("icc_profile")
    if image.mode == "CMYK":
        page, profile = appearance.cmyk_to_rgb(page, 255), None
        notify(appearance.CMYK_NOTICE)
    page = np.ascontiguousarray(appearance.upright(page, orientation))
    x, y = image.info.get("dpi", (0, 0))
    return Picture.from_pages(
        [page],
        255,
        icc_profile=profile,
        dots_per_inch=appearance.upright_density(float(x), float(y), orientation),
        exif=exif,
        jpeg=(_digest(page), data),
    )


def _read_header(file: BinaryIO) -> tuple[int, bytes | None]:
    """Walk the segments up to the first scan; return the depth and the EXIF block."""
    file.seek(2)
    bits, exif, previous = 0, None, b""
    while byte := file.read(1):
        is_marker, previous = previous == b"\xff" and byte not in b"\0\xff", byte
        if not is_marker:
            continue
        if byte[0] == _START_OF_SCAN:
            if not bits:
                raise damaged("it has no frame header")
            return bits, exif
        segment = file.read(max(int.from_bytes(file.read(2)) - 2, 0))
        if byte[0] in _FRAME_HEADERS and len(segment) >= 5:
            bits, height, width = struct.unpack_from(">BHH", segment)
            check_size(width, height)
        elif byte[0] == 0xE1 and segment.startswith(b"Exif\0\0"):
            exif = exif or segment
    raise truncated()


def _digest(frame: np.ndarray) -> bytes:
    return hashlib.sha256(frame.data).digest() + repr(frame.shape).encode()


def check(picture: Picture, suffix: str) -> None:
    if max(picture.frames[0].shape) > _LONGEST_SIDE:
        raise InputError(f"a JPEG has at most {_LONGEST_SIDE} pixels a side; write .png or .tif")


def write(file: BinaryIO, picture: Picture, peak: int, suffix: str) -> str | None:
    frame, details = rescale(picture.frames[0], picture.peak, peak), picture.details
    if details.jpeg and details.jpeg[0] == _digest(frame):
        file.write(details.jpeg[1])  # compressing the same pixels again would only lose detail
        return None
    extras: dict[str, Any] = {
        "icc_profile": appearance.matching_profile(details.icc_profile, frame)
    }
    if details.dots_per_inch and max(details.dots_per_inch) < 65535:
        extras["dpi"] = details.dots_per_inch
    if details.exif and len(details.exif) <= _LONGEST_SEGMENT:
        extras["exif"] = details.exif
    Image.fromarray(frame).save(file, "JPEG", quality=_QUALITY, subsampling=0, **extras)
    return f"JPEG is lossy (quality {_QUALITY}); .png keeps every pixel"
