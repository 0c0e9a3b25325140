"""PBM, PGM and PPM, plain or binary, with any maxval and any number of images.

Pillow stretches an unusual maxval and cuts 16-bit colour, so it cannot read these for us.
"""

import codecs
import math
import re
from collections.abc import Callable
from typing import BinaryIO

import numpy as np

from knnwave.files.faults import damaged, truncated
from knnwave.files.levels import level_type, rescale
from knnwave.files.limits import check_size
from knnwave.files.picture import Picture, as_levels
from knnwave.files.streams import file_size, read_samples, write_samples
from knnwave.support.errors import InputError

_PLAIN_BLOCK = 1 << 20


def read(file: BinaryIO, notify: Callable[[str], None]) -> Picture:
    pages, peaks, pixels = [], [], 0
    if file.read(3) != codecs.BOM_UTF8:  # a text editor may put one before a plain file
        file.seek(0)
    while magic := _next_magic(file):
        width, height = _header_number(file), _header_number(file)
        peak = 1 if magic in (1, 4) else _header_number(file)
        if not 1 <= peak <= 65535:
            raise damaged(f"its maxval is {peak}, not 1 to 65535")
        pixels = check_size(width, height, pixels_before=pixels)
        shape = (height, width, 3) if magic in (3, 6) else (height, width)
        if magic == 4:
            packed = _binary_samples(file, (height, (width + 7) // 8), np.dtype(np.uint8))
            page = np.unpackbits(packed, axis=1, count=width)
        elif magic > 4:
            page = _binary_samples(file, shape, level_type(peak).newbyteorder(">"))
        else:
            page = _plain_samples(file, math.prod(shape), peak, magic == 1).reshape(shape)
        try:
            page = as_levels(page, peak)
        except InputError as error:
            raise damaged(error) from error
        pages.append(1 - page if magic in (1, 4) else page)  # in a bitmap, 1 is black
        peaks.append(peak)
    if len(set(peaks)) > 1:
        notify(f"its images differ in maxval; all are scaled to {max(peaks)}")
        pages = [rescale(page, peak, max(peaks)) for page, peak in zip(pages, peaks, strict=True)]
    return Picture.from_pages(pages, max(peaks))


def _next_byte(file: BinaryIO) -> bytes:
    """One byte of a header, where a comment counts as the line end that closes it."""
    byte = file.read(1)
    if byte == b"#":
        while byte not in (b"\n", b"\r", b""):
            byte = file.read(1)
    return byte


def _next_word_start(file: BinaryIO) -> bytes:
    while (byte := _next_byte(file)).isspace():
        pass
    return byte


def _next_magic(file: BinaryIO) -> int | None:
    start = _next_word_start(file) + file.read(1)
    if start == b"P":
        raise truncated("in a header")
    if re.fullmatch(rb"P[1-6]", start):
        return int(start[1:])
    if start.strip(b"\0\x1a") or file.read(1).strip(b"\0\x1a"):
        raise damaged("it holds more data than its header describes")
    return None


def _header_number(file: BinaryIO) -> int:
    word, byte = b"", _next_word_start(file)
    while byte.isdigit() and len(word) < 20:
        word, byte = word + byte, _next_byte(file)
    if not byte:
        raise truncated("in a header")
    if not byte.isspace():
        raise damaged("its header holds something that is not a number")
    return int(word)


def _binary_samples(file: BinaryIO, shape: tuple[int, ...], stored: np.dtype) -> np.ndarray:
    # One byte should end the header, but programs on Windows write CR LF.
    start = file.seek(-1, 1) + 1
    has_spare_byte = file_size(file) > start + math.prod(shape) * stored.itemsize
    file.seek(start + (file.read(2) == b"\r\n" and has_spare_byte))
    return read_samples(file, shape, stored)


def _plain_samples(file: BinaryIO, count: int, peak: int, bitmap: bool) -> np.ndarray:
    """Parse a block of text at a time, and stop where the next image starts."""
    samples, filled = np.empty(count, level_type(peak)), 0
    while filled < count:
        block = file.read(_PLAIN_BLOCK) + file.readline()
        text = re.sub(rb"#[^\r\n]*", lambda comment: b" " * len(comment[0]), block)
        end = re.search(rb"[^\d\s]|\Z", text).start()  # type: ignore[union-attr]
        file.seek(end - len(block), 1)
        if not end:
            raise damaged("a sample is missing or is not a number") if block else truncated()
        if bitmap:  # its digits need no spaces between them
            numbers = np.frombuffer(b"".join(text[:end].split()), np.uint8) - ord("0")
        else:
            numbers = np.array(text[:end].split(), dtype=np.int64)
        if len(numbers) > count - filled:
            raise damaged("it holds more data than its header describes")
        if numbers.max(initial=0) > peak:
            raise damaged(f"the sample {numbers.max()} is above its maxval, {peak}")
        samples[filled : filled + len(numbers)] = numbers
        filled += len(numbers)
    return samples


def check(picture: Picture, suffix: str) -> None:
    if suffix in (".pgm", ".pbm") and any(frame.ndim == 3 for frame in picture.frames):
        raise InputError(f"a {suffix} file cannot hold colour; write .ppm")
    if suffix == ".pbm" and picture.peak > 1:
        raise InputError("a .pbm file holds only black and white; write .pgm")


def write(file: BinaryIO, picture: Picture, peak: int, suffix: str) -> str | None:
    notice = None
    for frame in picture.frames:
        height, width = frame.shape[:2]
        if suffix == ".ppm" and frame.ndim == 2:
            frame = np.broadcast_to(frame[..., None], (height, width, 3))
            notice = "grey is written as three equal colours; .pgm keeps one"
        if frame.ndim == 2 and peak == 1 and suffix != ".pgm":
            file.write(b"P4\n%d %d\n" % (width, height))
            file.write(np.packbits(frame == 0, axis=1).tobytes())
        else:
            file.write(b"P%d\n%d %d\n%d\n" % (5 if frame.ndim == 2 else 6, width, height, peak))
            write_samples(file, frame, level_type(peak).newbyteorder(">"))
    return notice
