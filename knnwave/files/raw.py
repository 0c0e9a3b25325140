"""Headerless frames: one byte a sample up to 8 bits, else two with the value in the low bits."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np

from knnwave.files.levels import level_type
from knnwave.files.limits import check_size
from knnwave.files.picture import Picture
from knnwave.files.streams import file_size, read_samples, write_samples
from knnwave.support.errors import InputError, unknown_name

BAYER_ORDERS = ("rggb", "bggr", "grbg", "gbrg")


@dataclass(frozen=True)
class RawLayout:
    """What a file cannot say of itself. `size` is (width, height).

    Without a size, files are read by their headers and only `bayer` applies.
    """

    size: tuple[int, int] | None = None
    bits: int = 8
    big_endian: bool = False
    bayer: str | None = None

    def __post_init__(self) -> None:
        if self.size is not None:
            if min(self.size) < 1:
                raise InputError("a raw frame's width and height must be at least 1")
            check_size(*self.size)
        if not 1 <= self.bits <= 16:
            raise InputError(f"raw samples have 1 to 16 bits, not {self.bits}")
        if self.bayer is not None and self.bayer not in BAYER_ORDERS:
            raise unknown_name("Bayer order", self.bayer, BAYER_ORDERS)

    @property
    def peak(self) -> int:
        return (1 << self.bits) - 1

    @property
    def shape(self) -> tuple[int, int]:
        if self.size is None:
            raise InputError("a raw file has no header; give --raw-size WxH")
        return self.size[::-1]


def stored_type(peak: int, big_endian: bool) -> np.dtype:
    return level_type(peak).newbyteorder(">" if big_endian else "<")


def count_frames(file: BinaryIO, layout: RawLayout) -> int:
    height, width = layout.shape
    frame_bytes = width * height * level_type(layout.peak).itemsize
    count, rest = divmod(file_size(file), frame_bytes)
    if rest:
        raise InputError(
            f"its {file_size(file)} bytes are not a whole number of {width}x{height}"
            f" {layout.bits}-bit frames ({frame_bytes} bytes each);"
            " it is truncated, or --raw-size or --raw-bits is wrong"
        )
    return count


def raw_frames(file: Any, layout: RawLayout) -> Iterator[np.ndarray]:
    """The frames of a buffered file or pipe, one at a time."""
    if file.seekable():
        count_frames(file, layout)
    stored = stored_type(layout.peak, layout.big_endian)
    for number in itertools.count(1):
        if not file.peek(1):
            return
        frame = read_samples(file, layout.shape, stored, f"in frame {number}")
        if (highest := frame.max()) > layout.peak:
            raise InputError(
                f"frame {number} holds the sample {highest}, too large for {layout.bits} bits;"
                " check --raw-bits and --raw-big-endian"
            )
        yield frame


def read_raw(file: BinaryIO, layout: RawLayout) -> Picture:
    height, width = layout.shape
    check_size(width, height, count_frames(file, layout))
    frames = list(raw_frames(file, layout))
    return Picture.from_pages(frames, layout.peak, big_endian=layout.big_endian)


def check(picture: Picture, suffix: str) -> None:
    if picture.frames[0].ndim == 3:
        raise InputError("a raw file holds grey or mosaic frames, not colour; write .ppm or .npy")


def write(file: BinaryIO, picture: Picture, peak: int, suffix: str) -> None:
    for frame in picture.frames:
        write_samples(file, frame, stored_type(peak, picture.details.big_endian))
