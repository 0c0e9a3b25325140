"""The tags in which TIFF/EP and DNG describe a sensor: read, carried over, and made."""

import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from tifffile import DATATYPE, TIFF, TiffFile, TiffTag

from knnwave.files.faults import damaged
from knnwave.files.sensor import UNKNOWN_ORDER, Sensor, cell_order, other_pattern

_COLOURS = "rgbcmyw"
_RATIONALS = (DATATYPE.RATIONAL, DATATYPE.SRATIONAL)
_D65 = 21


class Tag(NamedTuple):
    """As tifffile writes it. A rational's value is two whole numbers."""

    code: int
    kind: int
    size: int
    value: bytes | tuple[float, ...]


Tags = dict[str, Tag]


def read_tags(tiff: TiffFile, found: Iterable[TiffTag]) -> Tags:
    """By name, with their values as stored, which tifffile would interpret."""
    tags = {}
    for tag in found:
        count, letter = tuple(TIFF.DATA_FORMATS[tag.dtype])
        layout = f"{tiff.byteorder}{tag.count * int(count)}{letter}"
        tiff.filehandle.seek(tag.valueoffset)
        stored = tiff.filehandle.read(struct.calcsize(layout))
        value = stored if letter in "sB" else struct.unpack(layout, stored)
        tags[tag.name] = Tag(tag.code, int(tag.dtype), tag.count, value)
    return tags


def make_tag(name: str, kind: DATATYPE, values: Sequence[float] | bytes) -> Tags:
    value = values if isinstance(values, bytes) else tuple(map(round, values))
    if kind in _RATIONALS:
        scales = [10**6 if abs(number) < 2000 else 1000 for number in values]
        value = tuple(n for x, s in zip(values, scales, strict=True) for n in (round(x * s), s))
    return {name: Tag(TIFF.TAGS[name], int(kind), len(values), value)}


def numbers(tags: Tags, name: str, default: Sequence[float] = ()) -> np.ndarray:
    if name not in tags:
        return np.array(default, float)
    values = np.array(list(tags[name].value), float)
    if tags[name].kind in _RATIONALS:
        return values[::2] / np.where(values[1::2], values[1::2], 1)
    return values


def order_in(tags: Tags) -> str:
    if numbers(tags, "CFALayout", [1])[0] != 1:
        raise other_pattern("staggered")
    indices = numbers(tags, "CFAPattern").astype(int)
    if not indices.size:
        return UNKNOWN_ORDER
    height, width = numbers(tags, "CFARepeatPatternDim", [round(indices.size**0.5)] * 2).astype(int)
    planes = numbers(tags, "CFAPlaneColor", range(len(_COLOURS))).astype(int)
    if indices.size != height * width or indices.max() >= len(planes):
        raise damaged("its CFA pattern does not match the pattern's size or colours")
    letters = np.array([*_COLOURS, "?"])[np.minimum(planes, len(_COLOURS))][indices]
    return cell_order(["".join(row) for row in letters.reshape(height, width)])


def _black_in(tags: Tags) -> tuple[float, ...] | None:
    levels = numbers(tags, "BlackLevel")
    if not levels.size:
        return None
    height, width = numbers(tags, "BlackLevelRepeatDim", [1, 1]).astype(int)
    if levels.size == height * width:
        levels = np.tile(levels.reshape(height, width), (2, 2))[:2, :2].ravel()
    else:
        levels = np.full(4, levels.mean())
    deltas = sum(numbers(tags, f"BlackLevelDelta{axis}", [0]).mean() for axis in "HV")
    return tuple((levels + deltas).tolist())


def sensor_in(tags: Tags) -> Sensor:
    white, neutral = numbers(tags, "WhiteLevel"), numbers(tags, "AsShotNeutral")
    # Where there are two matrices, the second is as a rule daylight's.
    matrix = numbers(tags, "ColorMatrix2" if "ColorMatrix2" in tags else "ColorMatrix1")
    return Sensor(
        black=_black_in(tags),
        white=float(white.max()) if white.size else None,
        neutral=tuple(neutral.tolist()) if neutral.size == 3 and neutral.min() > 0 else None,
        from_xyz=matrix.reshape(3, 3) if matrix.size == 9 and matrix.any() else None,
    )


def order_tags(order: str) -> Tags:
    if set(order) - set(_COLOURS):
        return {}
    return make_tag("CFARepeatPatternDim", DATATYPE.SHORT, (2, 2)) | make_tag(
        "CFAPattern", DATATYPE.BYTE, bytes(map(_COLOURS.index, order))
    )


def level_tags(black: Sequence[float] | None, white: float | None) -> Tags:
    tags: Tags = {}
    if black is not None and min(black) >= 0:
        levels = black if len(set(black)) > 1 else black[:1]
        is_whole = all(level == round(level) for level in levels)
        tags |= make_tag("BlackLevelRepeatDim", DATATYPE.SHORT, [round(len(levels) ** 0.5)] * 2)
        tags |= make_tag("BlackLevel", DATATYPE.LONG if is_whole else DATATYPE.RATIONAL, levels)
    if white is not None and 1 <= white < 2**32:
        tags |= make_tag("WhiteLevel", DATATYPE.LONG, [white])
    return tags


def colour_tags(sensor: Sensor) -> Tags:
    tags: Tags = {}
    if sensor.from_xyz is not None:
        tags |= make_tag("ColorMatrix1", DATATYPE.SRATIONAL, sensor.from_xyz.ravel().tolist())
        tags |= make_tag("CalibrationIlluminant1", DATATYPE.SHORT, [_D65])
    if sensor.neutral is not None:
        tags |= make_tag("AsShotNeutral", DATATYPE.RATIONAL, sensor.neutral)
    return tags
