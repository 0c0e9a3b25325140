"""Cameras' own raw files, through rawpy and LibRaw. They are read only; a result is a DNG."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, BinaryIO

import numpy as np
from tifffile import DATATYPE

from knnwave.files.faults import damaged
from knnwave.files.limits import check_size
from knnwave.files.picture import Negative, Picture
from knnwave.files.sensor import XYZ_TO_SRGB, Sensor, cell_order, other_pattern
from knnwave.files.tiff_tags import Tags, make_tag
from knnwave.support.errors import InputError, install_advice

if TYPE_CHECKING:
    from rawpy import RawPy

_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)  # by LibRaw's flip


def _from_xyz(raw: "RawPy") -> np.ndarray:
    if raw.rgb_xyz_matrix[:3].any():
        return raw.rgb_xyz_matrix[:3].astype(float)
    # Some cameras store a matrix to sRGB instead. With none, LibRaw takes the colours as they are.
    to_srgb = raw.color_matrix[:, :3] if raw.color_matrix.any() else np.eye(3)
    daylight = np.array(raw.daylight_whitebalance[:3])
    response = daylight[1] / daylight if daylight.min() > 0 else np.ones(3)
    return np.diag(response) @ np.linalg.pinv(to_srgb) @ XYZ_TO_SRGB


def _sensor(raw: "RawPy", cell: np.ndarray) -> Sensor:
    gains = np.array(raw.camera_whitebalance[:3])
    in_colour = raw.num_colors == 3
    return Sensor(
        black=tuple(float(raw.black_level_per_channel[colour]) for colour in cell.ravel()),
        white=raw.white_level,
        neutral=tuple((gains[1] / gains).tolist()) if in_colour and gains.min() > 0 else None,
        from_xyz=_from_xyz(raw) if in_colour else None,
        orientation=_ORIENTATIONS[raw.sizes.flip & 7],
        is_linear=True,
    )


def _shot_tags(raw: "RawPy") -> Tags:
    shot, aspect = raw.other, raw.sizes.pixel_aspect
    tags = make_tag("DefaultScale", DATATYPE.RATIONAL, [aspect, 1]) if aspect != 1 else {}
    for name, kind, value in [
        ("ExposureTime", DATATYPE.RATIONAL, shot.shutter_speed),
        ("FNumber", DATATYPE.RATIONAL, shot.aperture),
        ("FocalLength", DATATYPE.RATIONAL, shot.focal_length),
        ("ISOSpeedRatings", DATATYPE.SHORT, shot.iso_speed),
    ]:
        if value and 0 < value <= 65535:
            tags |= make_tag(name, kind, [value])
    return tags


def _picture(raw: "RawPy") -> Picture:
    if raw.raw_pattern is None:
        raise InputError(
            "it holds full colour, not a mosaic; develop it to a 16-bit TIFF, and denoise that"
        )
    frame, sizes = raw.raw_image_visible.copy(), raw.sizes
    if frame.shape != (sizes.height, sizes.width):
        raise other_pattern("diagonal (Super CCD)")
    order, cell = None, np.zeros(4, int)
    if raw.num_colors > 1:
        side = len(raw.raw_pattern)
        colours = np.array(
            [
                raw.raw_color(sizes.top_margin + row, sizes.left_margin + column)
                for row, column in np.ndindex(side, side)
            ]
        ).reshape(side, side)
        names = raw.color_desc.decode("ascii")
        order = cell_order(["".join(names[colour] for colour in row) for row in colours])
        cell = np.tile(colours, (2, 2))[:2, :2]
    sensor = _sensor(raw, cell)
    negative = Negative(_shot_tags(raw), order, sensor.black)
    return replace(
        Picture.from_pages([frame], 65535, sensor=sensor, negative=negative), bayer=order
    )


def read(file: BinaryIO, notify: Callable[[str], None]) -> Picture:
    try:
        import rawpy
    except ImportError as error:
        raise InputError(f"a camera's raw file needs rawpy; {install_advice('raw')}") from error
    try:
        with rawpy.imread(file) as raw:
            check_size(raw.sizes.raw_width, raw.sizes.raw_height)
            return _picture(raw)
    except rawpy.LibRawFileUnsupportedError as error:
        raise InputError(
            "LibRaw does not know this camera's raw file; upgrade rawpy, or convert the file to DNG"
        ) from error
    except rawpy.LibRawError as error:
        (cause,) = error.args or [type(error).__name__]
        raise damaged(cause.decode() if isinstance(cause, bytes) else cause) from error
