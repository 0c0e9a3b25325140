"""Which layouts would fit a raw file: those of the right length, the most picture-like first."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from knnwave.files import mipi
from knnwave.files.raw_layout import RawLayout
from knnwave.files.streams import file_size
from knnwave.support.errors import InputError

_USUAL_SIZES = """160x120 256x192 320x240 320x256 384x288 512x512 640x400 640x480 640x512 720x480
    720x576 752x480 800x600 1024x768 1024x1024 1280x720 1280x800 1280x960 1280x1024 1296x972
    1332x990 1440x1080 1456x1088 1536x864 1600x1200 1640x1232 1920x1080 1920x1200 1936x1096
    2028x1080 2028x1520 2048x1536 2048x2048 2304x1296 2448x2048 2560x1440 2592x1536 2592x1944
    2688x1520 3264x2448 3280x2464 3840x2160 3864x2192 4000x3000 4032x3024 4056x3040 4096x2160
    4096x3072 4208x3120 4608x2592 4656x3496"""
_KINDS = [
    RawLayout(bits=8),
    RawLayout(bits=16),
    RawLayout(bits=16, big_endian=True),
    *(RawLayout(bits=bits, packing=name) for name, bits in mipi.PACKINGS.items()),
]
_ALIGNMENTS = (1, 4, 8, 16, 32, 64, 128, 256, 512)
_MOST_ASPECT, _LEAST_SIDE, _SAMPLE_LINES, _MOST_TOLD = 4, 8, 24, 4


def _of_size(size: tuple[int, int], length: int, any_stride: bool) -> Iterator[RawLayout]:
    for kind in _KINDS:
        tight = replace(kind, size=size)
        strides = [-(-tight.line_bytes // step) * step for step in _ALIGNMENTS]
        if any_stride and tight.line_bytes < length // size[1] < 2 * tight.line_bytes:
            strides.append(length // size[1])
        for stride in dict.fromkeys(strides):
            if length % (stride * size[1]) == 0 and stride < 2 * tight.line_bytes:
                yield replace(tight, stride=stride)


def _of_width(width: int, length: int) -> Iterator[RawLayout]:
    """One frame of another height: sensors add lines, and drivers round their number up."""
    for line in _of_size((width, 1), length, any_stride=False):
        height = length // line.pitch
        if width <= _MOST_ASPECT * height and height <= _MOST_ASPECT * width:
            yield replace(line, size=(width, height))


def _unpadded(length: int) -> Iterator[RawLayout]:
    """One frame of any size."""
    for height in range(_LEAST_SIDE, int((_MOST_ASPECT * length) ** 0.5) + 1):
        for kind in _KINDS if length % height == 0 else ():
            width = length // height * 8 // kind.bits
            if height <= _MOST_ASPECT * width and width <= _MOST_ASPECT * height:
                layout = replace(kind, size=(width, height))
                if layout.frame_bytes == length:
                    yield layout


def _candidates(length: int, given: RawLayout | None) -> Iterator[RawLayout]:
    if given and given.size:
        yield from _of_size(given.size, length, any_stride=True)
        yield from _of_size(given.shape, length, any_stride=False)
        yield from _of_width(given.size[0], length)
    for text in _USUAL_SIZES.split():
        width, height = map(int, text.split("x"))
        yield from _of_size((width, height), length, any_stride=False)
    yield from _unpadded(length)


def _judged(file: BinaryIO, layout: RawLayout) -> tuple[float, RawLayout]:
    """How unlike their neighbours some lines' samples are; and the layout, at the depth they show.

    Read rightly, samples two places apart are alike, even in a mosaic.
    """
    height = layout.shape[0]
    count = min(_SAMPLE_LINES, height)
    file.seek((height - count) // 2 * layout.pitch)
    lines = np.frombuffer(file.read(count * layout.pitch), np.uint8).reshape(count, -1)
    samples = layout.samples(lines).astype(float)
    if layout.bits == 16:
        layout = replace(layout, bits=max(10, -(-int(samples.max()).bit_length() // 2) * 2))
    steps = [np.abs(view[2:] - view[:-2]) for view in (samples, samples.T) if len(view) > 2]
    return float(sum(step.mean() for step in steps)) / layout.peak, layout


def would_fit(file: BinaryIO, given: RawLayout | None = None) -> str:
    """A sentence for the end of an error, or nothing."""
    judged: dict[str, float] = {}
    with suppress(InputError):  # a length that only a frame past the limits would have
        for layout in _candidates(file_size(file), given):
            roughness, layout = _judged(file, layout)
            judged.setdefault(layout.flags(), roughness)
    best = sorted(judged, key=judged.__getitem__)[:_MOST_TOLD]
    return f". These would fit, the likeliest first: {'; '.join(best)}" if best else ""
