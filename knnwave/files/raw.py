"""Headerless frames, one or more in a file."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from io import BufferedReader
from typing import BinaryIO, cast

import numpy as np

from knnwave.files.limits import check_size
from knnwave.files.picture import Picture
from knnwave.files.raw_guess import would_fit
from knnwave.files.raw_layout import RawLayout
from knnwave.files.streams import file_size, read_samples
from knnwave.files.y4m import VideoFrame
from knnwave.support.errors import InputError


def count_frames(file: BinaryIO, layout: RawLayout) -> int:
    height, width = layout.shape
    count, rest = divmod(file_size(file), layout.frame_bytes)
    if rest:
        raise InputError(
            f"its {file_size(file)} bytes are not a whole number of {width}x{height}"
            f" {layout.kind} frames ({layout.frame_bytes} bytes each);"
            f" it is truncated, or laid out another way{would_fit(file, layout)}"
        )
    return count


def raw_frames(file: BinaryIO, layout: RawLayout) -> Iterator[VideoFrame]:
    """The frames of a buffered file or pipe, one at a time."""
    if file.seekable():
        count_frames(file, layout)
    shape = layout.shape[0], layout.pitch
    for number in itertools.count(1):
        if not cast(BufferedReader, file).peek(1):
            return
        lines = read_samples(file, shape, np.dtype(np.uint8), f"in frame {number}")
        frame = layout.samples(lines)
        if (highest := frame.max()) > layout.peak:
            raise InputError(
                f"frame {number} holds the sample {highest}, too large for {layout.bits} bits;"
                " check --raw-bits, --raw-big-endian and --raw-packing"
                + (would_fit(file, layout) if file.seekable() else "")
            )
        yield VideoFrame([frame], padding=lines[:, layout.line_bytes :].copy())


def read_raw(file: BinaryIO, layout: RawLayout) -> Picture:
    height, width = layout.shape
    check_size(width, height, count_frames(file, layout))
    frames = [frame.planes[0] for frame in raw_frames(file, layout)]
    return Picture.from_pages(frames, layout.peak, raw=layout)


def destined(picture: Picture, layout: RawLayout) -> Picture:
    """`picture`, to be written as raw frames with the packing and stride of `layout`."""
    picture = replace(picture, details=replace(picture.details, raw=layout))
    if layout.packing is None or picture.peak <= layout.peak:
        return picture
    is_scaled = picture.mapping and not picture.mapping.keeps_values
    if is_scaled or max(frame.max() for frame in picture.frames) > layout.peak:
        raise InputError(
            f"{layout.packing} holds whole numbers from 0 to {layout.peak}, and this picture has"
            " others; leave out --raw-packing"
        )
    return replace(picture, peak=layout.peak, mapping=None)


def _layout_for(picture: Picture) -> RawLayout:
    asked = picture.details.raw or RawLayout()
    bits = asked.bits if asked.packing else picture.peak.bit_length()
    height, width = picture.frames[0].shape
    return replace(asked, size=(width, height), bits=bits)


def check(picture: Picture, suffix: str) -> None:
    if picture.frames[0].ndim == 3:
        raise InputError("a raw file holds grey or mosaic frames, not colour; write .ppm or .npy")
    _layout_for(picture)


def write(file: BinaryIO, picture: Picture, peak: int, suffix: str) -> None:
    layout = _layout_for(picture)
    for frame in picture.frames:
        file.write(layout.lines(frame).data)
