"""YUV4MPEG2 video, one frame at a time. Header lines pass through as they came."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from knnwave.files.faults import damaged, truncated
from knnwave.files.levels import stored_type
from knnwave.files.limits import check_size
from knnwave.files.streams import read_samples
from knnwave.support.errors import InputError

_LONGEST_LINE = 1 << 16
_COLOUR_SPACE = re.compile(
    r"(mono|420|422|444|411|440)(?:jpeg|mpeg2|paldv|(alpha)|p?([89]|1[0-6]))?"
)
# Luma samples for each chroma sample, down and across.
_SUBSAMPLING = {"420": (2, 2), "422": (1, 2), "444": (1, 1), "411": (1, 4), "440": (2, 1)}


@dataclass(frozen=True)
class VideoHeader:
    line: bytes
    shapes: tuple[tuple[int, int], ...]  # luma, then any chroma, then any alpha
    peak: int
    limited: bool
    interlacing: str  # p or ? for none, t or b for either field first, m if each frame says


@dataclass(frozen=True)
class VideoFrame:
    planes: list[np.ndarray]  # luma, then any chroma
    line: bytes = b""  # what comes before the samples
    alpha: np.ndarray | None = None
    interlaced: bool = False
    padding: np.ndarray | None = None  # the bytes that follow each line of a raw frame


def read_header(file: BinaryIO) -> VideoHeader:
    line = file.readline(_LONGEST_LINE)
    if not line:
        raise InputError("no video arrived; check the program that feeds the pipe")
    if not line.startswith(b"YUV4MPEG2 "):
        raise InputError(
            "a pipe must carry Y4M video (ffmpeg -f yuv4mpegpipe), or raw frames with --raw-size"
        )
    if not line.endswith(b"\n"):
        raise truncated("in its header")
    tags = {word[0]: word[1:] for word in line.decode("ascii", "replace").split()[1:]}
    if not (tags.get("W", "").isdigit() and tags.get("H", "").isdigit()):
        raise damaged("its header gives no width and height")
    width, height = int(tags["W"]), int(tags["H"])
    check_size(width, height)
    space = _COLOUR_SPACE.fullmatch(tags.get("C", "420"))
    if space is None:
        raise InputError(
            f"the colour space {tags['C']!r} is not supported; convert it (ffmpeg -pix_fmt yuv420p)"
        )
    sampling, alpha, bits = space.groups()
    shapes = [(height, width)]
    if sampling != "mono":
        down, across = _SUBSAMPLING[sampling]
        shapes += [(-(-height // down), -(-width // across))] * 2
    if alpha:
        shapes.append((height, width))
    # Video that does not say is in limited range, as BT.601 has it.
    limited = b"XCOLORRANGE=FULL" not in line.upper().split()
    return VideoHeader(line, tuple(shapes), (1 << int(bits or 8)) - 1, limited, tags.get("I", "p"))


def video_frames(file: BinaryIO, header: VideoHeader) -> Iterator[VideoFrame]:
    try:
        yield from _frames(file, header)
    except InputError as error:
        (_, width), *others = header.shapes
        if header.peak > 255 and width % 2 and others and others[0][1] < width:
            raise InputError(
                "its frames do not match its header; it is truncated, or comes from an ffmpeg that"
                " miswrites deep subsampled video of odd width (crop it, or use yuv444p16le)"
            ) from error
        raise


def _frames(file: BinaryIO, header: VideoHeader) -> Iterator[VideoFrame]:
    stored = stored_type(header.peak, big_endian=False)
    for number in itertools.count(1):
        line = file.readline(_LONGEST_LINE)
        if not line:
            return
        if not re.fullmatch(rb"FRAME( .*)?\n", line):
            if b"FRAME".startswith(line[:5]) and not line.endswith(b"\n"):
                raise truncated(f"in frame {number}")
            raise damaged(f"frame {number} does not start where the header says")
        planes = [
            read_samples(file, shape, stored, f"in frame {number}") for shape in header.shapes
        ]
        if (highest := max(plane.max() for plane in planes)) > header.peak:
            raise damaged(f"frame {number} holds the sample {highest}, above {header.peak}")
        yield VideoFrame(planes[:3], line, next(iter(planes[3:]), None), _interlaced(header, line))


def _interlaced(header: VideoHeader, line: bytes) -> bool:
    """In a mixed clip, a frame's tag says how it is shown, and then how it was sampled."""
    if header.interlacing == "m":
        return re.search(rb" I\Si", line) is not None
    return header.interlacing in ("t", "b")
