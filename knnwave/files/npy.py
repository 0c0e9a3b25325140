"""NumPy arrays. Only the header and plain numbers are read, so nothing is ever unpickled."""

import math
from collections.abc import Callable
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from knnwave.files.faults import truncated
from knnwave.files.limits import check_size
from knnwave.files.picture import Picture
from knnwave.files.streams import file_size, read_samples, write_samples
from knnwave.support.errors import InputError

_CHANNEL_COUNTS = (1, 3, 4)


def _as_stack(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The shape as (frames, height, width, channels)."""
    if len(shape) == 2:
        return (1, *shape, 1)
    if len(shape) == 3:
        return (1, *shape) if shape[2] in _CHANNEL_COUNTS else (*shape, 1)
    if len(shape) == 4 and shape[3] in _CHANNEL_COUNTS:
        return shape
    raise InputError(
        f"an array of shape {shape} is not a picture;"
        " save (H, W), (H, W, C), (N, H, W) or (N, H, W, C), with C of 1, 3 or 4"
    )


def read(file: BinaryIO, notify: Callable[[str], None]) -> Picture:
    if npy_format.read_magic(file) == (1, 0):
        shape, fortran_order, stored = npy_format.read_array_header_1_0(file)
    else:
        shape, fortran_order, stored = npy_format.read_array_header_2_0(file)
    if stored.kind not in "buif":
        raise InputError(f"{stored} values are not pixels; save integers or floating-point numbers")
    count, height, width, _ = stack = _as_stack(shape)
    check_size(width, height, count)
    if file.tell() + math.prod(shape) * stored.itemsize > file_size(file):
        raise truncated()
    array = read_samples(file, shape[::-1] if fortran_order else shape, stored)
    pages = list((array.T if fortran_order else array).reshape(stack))
    if stored.kind == "b":
        return Picture.from_pages([page.astype(np.uint8) for page in pages], 1, array_shape=shape)
    if stored.kind == "u" and stored.itemsize <= 2:
        return Picture.from_pages(pages, np.iinfo(stored).max, array_shape=shape)
    return Picture.from_values(pages, array_shape=shape)


def check(picture: Picture, suffix: str) -> None:
    if picture.alpha and picture.frames[0].ndim == 2:
        raise InputError("grey with alpha would read back as a stack; write .png or .tif")


def write(file: BinaryIO, picture: Picture, peak: int, suffix: str) -> str | None:
    for index, page in enumerate(picture.values()):
        stored = np.dtype(bool) if peak == 1 else page.dtype
        if index == 0:
            shape = _shape_to_store(picture, page)
            header = {"descr": stored.str, "fortran_order": False, "shape": shape}
            npy_format.write_array_header_1_0(file, header)
        write_samples(file, page, stored)
    if peak in (1, 255, 65535):
        return None
    return f"the values are kept, but an array cannot record that white is {peak}"


def _shape_to_store(picture: Picture, page: np.ndarray) -> tuple[int, ...]:
    """The shape that was read, or else the shortest that reads back as the same picture."""
    stack = (len(picture.frames), *np.atleast_3d(page).shape)
    choices = (picture.details.array_shape, page.shape, (stack[0], *page.shape), stack)
    return next(shape for shape in choices if shape and _as_stack(shape) == stack)
