"""PNG and APNG. libpng codes the pixels, because Pillow cuts 16-bit colour to 8 bits."""

import io
import itertools
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from knnwave.files import apng, appearance
from knnwave.files.faults import damaged
from knnwave.files.levels import depth_note, pack_rows, rescale, undo_scaling
from knnwave.files.limits import check_size
from knnwave.files.picture import Picture
from knnwave.files.png_chunks import Chunk, Header, read_chunks, write_chunks
from knnwave.support.errors import InputError

_GREY, _PALETTE = 0, 3
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by the number of channels
_COLOUR_SPACE = (b"gAMA", b"cHRM", b"sRGB", b"cICP")
_NOTE_KEY = b"knnwave\0"
_INCHES_PER_METRE = 1 / 0.0254
_LONGEST_SIDE = 1_000_000  # libpng's
_LONGEST_PROFILE = 1 << 24
_DEFAULT_DELAY = struct.pack(">HH", 1, 10)


def read(file: BinaryIO, notify: Callable[[str], None]) -> Picture:
    stream = read_chunks(file)
    kind, body = next(stream, (b"", b""))
    if kind != b"IHDR":
        raise damaged("it does not start with a header")
    header = Header.unpack(body)
    check_size(header.width, header.height)
    _check_sides(header.width, header.height)
    chunks = list(stream)
    found = dict(chunks)
    peak = 255 if header.colour_type == _PALETTE else (1 << header.bits) - 1

    def decode(patch: apng.Patch) -> np.ndarray:
        return _decode(header._replace(width=patch.width, height=patch.height), found, patch.data)

    patches = apng.find_patches(chunks) if b"acTL" in found else []
    if patches:
        check_size(header.width, header.height, len(patches))
        pages = apng.compose(header, patches, decode, peak)
    else:
        pages = [_decode(header, found, [body for kind, body in chunks if kind == b"IDAT"])]
    for kind, body in chunks:
        if kind == b"tEXt" and body.startswith(_NOTE_KEY):
            pages, peak = undo_scaling(pages, peak, body[len(_NOTE_KEY) :].decode("latin-1"))
    orientation, exif = appearance.split_exif(found.get(b"eXIf"))
    return Picture.from_pages(
        [appearance.upright(page, orientation) for page in pages],
        peak,
        exif=exif,
        delays=tuple(patch.delay for patch in patches),
        plays=int.from_bytes(found.get(b"acTL", b"")[4:8]),
        **_colour_and_density(found, orientation),
    )


def _decode(header: Header, found: dict[bytes, bytes], data: list[bytes]) -> np.ndarray:
    tables = [(kind, found[kind]) for kind in (b"PLTE", b"tRNS") if kind in found]
    still = io.BytesIO()
    write_chunks(still, [header.chunk(), *tables, *((b"IDAT", body) for body in data)])
    page = imagecodecs.png_decode(still.getvalue())
    if header.colour_type == _GREY and header.bits < 8:
        page //= 255 // ((1 << header.bits) - 1)  # libpng stretches these to 8 bits
    elif header.colour_type == _PALETTE:
        palette = found[b"PLTE"]
        if palette[::3] == palette[1::3] == palette[2::3]:
            return page[..., 2:]
    return page


def _colour_and_density(found: dict[bytes, bytes], orientation: int) -> dict[str, Any]:
    details: dict[str, Any] = {
        "png_chunks": tuple((kind, found[kind]) for kind in _COLOUR_SPACE if kind in found)
    }
    with suppress(KeyError, zlib.error):
        packed = found[b"iCCP"].partition(b"\0")[2][1:]
        details["icc_profile"] = zlib.decompressobj().decompress(packed, _LONGEST_PROFILE)
    with suppress(KeyError, struct.error):
        x, y, in_metres = struct.unpack(">IIB", found[b"pHYs"])
        if in_metres:
            x, y = x / _INCHES_PER_METRE, y / _INCHES_PER_METRE
            details["dots_per_inch"] = appearance.upright_density(x, y, orientation)
    return details


def _check_sides(width: int, height: int) -> None:
    if max(width, height) > _LONGEST_SIDE:
        raise InputError(f"a PNG may have at most {_LONGEST_SIDE} pixels a side; use .tif")


def check(picture: Picture, suffix: str) -> None:
    _check_sides(*picture.frames[0].shape[:2])


def write(file: BinaryIO, picture: Picture, peak: int, suffix: str) -> None:
    height, width = picture.frames[0].shape[:2]
    channels = np.atleast_3d(picture.frames[0]).shape[2] + bool(picture.alpha)
    header = Header(width, height, peak.bit_length(), _COLOUR_TYPES[channels])
    parts = ([header.chunk()], _detail_chunks(picture, peak), _pixel_chunks(picture, peak))
    write_chunks(file, itertools.chain(*parts))


def _detail_chunks(picture: Picture, peak: int) -> Iterator[Chunk]:
    details = picture.details
    if profile := appearance.matching_profile(details.icc_profile, picture.frames[0]):
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(profile)
    yield from details.png_chunks
    if details.dots_per_inch:
        x, y = (round(dots * _INCHES_PER_METRE) for dots in details.dots_per_inch)
        yield b"pHYs", struct.pack(">IIB", x, y, 1)
    if details.exif:
        yield b"eXIf", details.exif.removeprefix(b"Exif\0\0")
    if peak != picture.peak:
        yield b"tEXt", _NOTE_KEY + depth_note(picture.peak).encode()


def _pixel_chunks(picture: Picture, peak: int) -> Iterator[Chunk]:
    count, sequence = len(picture.frames), itertools.count()
    if count > 1:
        yield b"acTL", struct.pack(">II", count, picture.details.plays)
    delays = itertools.chain(picture.details.delays, itertools.repeat(_DEFAULT_DELAY))
    for index, page in enumerate(picture.pages()):
        if count > 1:
            patch = apng.Patch(page.shape[1], page.shape[0], 0, 0, next(delays))
            yield patch.control(next(sequence))
        for body in _compress(rescale(page, picture.peak, peak), peak.bit_length()):
            yield (b"fdAT", next(sequence).to_bytes(4) + body) if index else (b"IDAT", body)


def _compress(page: np.ndarray, bits: int) -> Iterator[bytes]:
    if bits < 8:  # imagecodecs writes only whole bytes
        rows = pack_rows(page, bits)
        yield zlib.compress(np.pad(rows, ((0, 0), (1, 0))).data)  # a row starts with filter type 0
        return
    # Level 3 is several times as quick as the default, for a few per cent in size.
    encoded = io.BytesIO(imagecodecs.png_encode(page, level=3))
    yield from (body for kind, body in read_chunks(encoded) if kind == b"IDAT")
