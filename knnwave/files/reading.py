"""Finding out what a file is, and reading it."""

import os
import stat
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from knnwave.files import formats, y4m
from knnwave.files.faults import STANDARD_STREAM, decoding, label, library_messages
from knnwave.files.picture import Picture
from knnwave.files.raw import read_raw
from knnwave.files.raw_guess import would_fit
from knnwave.files.raw_layout import RawLayout
from knnwave.files.sensor import UNKNOWN_ORDER
from knnwave.files.streams import open_input
from knnwave.support.errors import InputError
from knnwave.support.progress import notify


def identify(path: Path, raw: RawLayout | None) -> formats.Format:
    """An input's format. A pipe can be read only once, so it is taken to hold a stream."""
    sized = raw is not None and raw.size is not None
    with decoding(path):
        mode = stat.S_IFIFO if path == STANDARD_STREAM else path.stat().st_mode
        named = formats.format_by_suffix(path)
        if stat.S_ISFIFO(mode) or stat.S_ISCHR(mode):
            return formats.RAW if sized and named is not formats.Y4M else formats.Y4M
        with path.open("rb") as file:
            return _by_content(file, named, sized)


def _by_content(file: BinaryIO, named: formats.Format | None, sized: bool) -> formats.Format:
    start = file.read(formats.SIGNATURE_BYTES)
    if not start:
        raise InputError("the file is empty; copy or save it again")
    # Raw pixels may spell any signature by chance.
    if sized and named in (None, formats.RAW):
        return formats.RAW
    found = formats.format_by_content(start)
    if found is formats.TIFF:
        from knnwave.files.tiff_directories import true_format

        return true_format(file, named)
    if found or named is formats.CAMERA:
        return found or formats.CAMERA
    if named is formats.RAW:
        raise InputError(
            f"a raw file has no header; give --raw-size WxH and --raw-bits{would_fit(file)}"
        )
    raise InputError(
        "this is not a PNG, TIFF, PNM, BMP, JPEG, FITS, DNG, .npy or Y4M file; convert it to one"
        + ("" if named else ", or give --raw-size if it holds raw frames")
    )


def _as_told(picture: Picture, raw: RawLayout, notify: Callable[[str], None]) -> Picture:
    """What the user says of a sensor overrules what its file says."""
    if raw.bayer:
        if any(frame.ndim == 3 for frame in picture.frames):
            raise InputError("a colour picture is not a Bayer mosaic; leave out --bayer")
        if picture.bayer not in (None, UNKNOWN_ORDER, raw.bayer):
            notify(f"it says that its order is {picture.bayer}; --bayer {raw.bayer} is followed")
        picture = replace(picture, bayer=raw.bayer)
    if raw.black is not None:
        if picture.mapping is None and raw.black >= picture.peak:
            raise InputError(f"--raw-black must be under this file's white of {picture.peak}")
        sensor = replace(picture.details.sensor, black=(raw.black,) * 4)
        picture = replace(picture, details=replace(picture.details, sensor=sensor))
    return picture


def read_picture(path: str | os.PathLike[str], raw: RawLayout | None = None) -> Picture:
    """Read an image or a stack. `raw` describes a headerless file, or declares a mosaic."""
    path = Path(path)
    kind = identify(path, raw)
    with decoding(path), library_messages("imagecodecs"):
        if kind is formats.Y4M or not path.is_file():
            raise InputError(
                "a video or a pipe cannot be read as one picture;"
                " save a frame first (ffmpeg -i CLIP -frames:v 1 frame.png)"
            )
        notices: list[str] = []
        with path.open("rb") as file:
            if raw and kind is formats.RAW:
                picture = read_raw(file, raw)
            else:
                picture = kind.codec().read(file, notices.append)
        if raw:
            picture = _as_told(picture, raw, notices.append)
    if picture.bayer == UNKNOWN_ORDER:
        notices.append("it is a mosaic that names no pattern; it is taken as 2x2 (see --bayer)")
    if picture.mapping and not picture.mapping.keeps_values:
        notices.append(f"reading {picture.mapping}")
    for notice in dict.fromkeys(notices):
        notify(f"{label(path)}: {notice}")
    return picture


def checked_frames(frames: Iterable[y4m.VideoFrame], source: Path) -> Iterator[y4m.VideoFrame]:
    """The same frames. A fault in one names `source`, and so does having none."""
    with decoding(source):
        empty = True
        for frame in frames:
            empty = False
            yield frame
        if empty:
            raise InputError("it holds no frames; check the program that made it")


def is_video(path: Path, raw: RawLayout | None) -> bool:
    return identify(path, raw) is formats.Y4M


def read_luma(path: Path) -> Iterator[Picture]:
    """The luma of each frame of a Y4M file or pipe, as a grey picture."""
    with open_input(path) as file:
        with decoding(path):
            header = y4m.read_header(file)
        for frame in checked_frames(y4m.video_frames(file, header), path):
            yield Picture((frame.planes[0],), header.peak)
