"""Passing every frame of some files through one function, whatever their formats."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from knnwave.files import formats, y4m
from knnwave.files.faults import about, decoding, label
from knnwave.files.naming import plan_outputs
from knnwave.files.picture import as_levels
from knnwave.files.raw import RawLayout, raw_frames, stored_type
from knnwave.files.reading import Frames, checked_frames, identify, read_picture
from knnwave.files.streams import is_device, is_folder, open_input, open_output, write_samples
from knnwave.files.writing import check_writable, write_picture
from knnwave.support.errors import InputError
from knnwave.support.progress import Advance, notify, progress_bar

_ALPHA_PLANE = 3


@dataclass(frozen=True)
class FrameInfo:
    """Where a frame comes from, and what its levels mean."""

    source: Path
    index: int  # the frame's number in its file, from 0
    plane: int  # 0 for a picture or luma; 1 and 2 for a video's chroma
    peak: int
    bayer: str | None = None
    step: float = 1.0  # one level in the file's own units; not 1 for floating-point files


Transform = Callable[[np.ndarray, FrameInfo], np.ndarray]


def convert_files(
    inputs: Sequence[Path],
    output: str | Path,
    transform: Transform,
    *,
    raw: RawLayout | None = None,
    overwrite: bool = False,
) -> int:
    """Write each input with its frames transformed; return how many inputs failed.

    With one input its InputError is raised; with more, each is printed and the rest go on.
    Pass `output` as it was typed, because a Path forgets the slash that marks a folder.
    """
    plan = plan_outputs([Path(path) for path in inputs], output, raw, overwrite)
    failures = 0
    with progress_bar("files", len(plan.jobs)) as advance:
        for source, target in plan.jobs:
            try:
                with _folder_for(target, create=plan.into_folder):
                    _convert(source, target, transform, raw)
            except InputError as error:
                if len(inputs) == 1 and source == Path(inputs[0]):
                    raise
                notify(f"knnwave: {error}")
                failures += 1
            advance(1)
    return failures


@contextmanager
def _folder_for(target: Path, create: bool) -> Iterator[None]:
    """Make the folders that `target` needs, and take them away again if nothing is written."""
    missing = [folder for folder in target.parents if create and not os.path.lexists(folder)]
    try:
        if missing:
            target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {target.parent}: {error.strerror}") from error
    try:
        yield
    except BaseException:
        for folder in missing:
            with suppress(OSError):
                folder.rmdir()
        raise


def _convert(source: Path, target: Path, transform: Transform, raw: RawLayout | None) -> None:
    if not is_device(source) and is_folder(source):
        with decoding(source):
            os.scandir(source).close()
            raise InputError("this folder holds no images (raw frames need --raw-size)")
    kind, wanted = identify(source, raw), formats.format_by_suffix(target)
    same_suffix = target.suffix.lower() == source.suffix.lower()
    same_format = wanted is kind or (wanted is None and (is_device(target) or same_suffix))
    if kind in (formats.Y4M, formats.RAW) and same_format:
        _convert_stream(source, target, transform, raw or RawLayout(), kind)
    elif is_device(source):
        raise InputError(
            f"{label(source)}: a pipe is read as {kind.name} video, never as a picture;"
            f" end the output's name in {kind.suffixes[0]}, or save the picture to a file first"
        )
    elif kind is formats.Y4M:
        raise InputError(
            f"{label(source)}: Y4M video is written only as Y4M;"
            " end the output's name in .y4m, or give - for a pipe"
        )
    else:
        picture = read_picture(source, raw)
        check_writable(target, picture)
        frames = []
        with about(source), progress_bar(source.name, len(picture.frames)) as advance:
            for index, frame in enumerate(picture.frames):
                info = FrameInfo(source, index, 0, picture.peak, picture.bayer, picture.step)
                frames.append(_apply(transform, frame, info))
                advance(1)
        picture = picture.with_frames(frames)
        write_picture(target, picture)


def _apply(transform: Transform, frame: np.ndarray, info: FrameInfo) -> np.ndarray:
    result = transform(frame, info)
    if result.shape != frame.shape:
        raise InputError(f"a frame of shape {frame.shape} came back as {result.shape}")
    return as_levels(result, info.peak)


def _convert_stream(
    source: Path, target: Path, transform: Transform, raw: RawLayout, kind: formats.Format
) -> None:
    with open_input(source) as file:
        frames: Frames
        with decoding(source):
            if kind is formats.Y4M:
                header = y4m.read_header(file)
                if raw.bayer and len(header.shapes) > 1:
                    raise InputError("colour video is not a Bayer mosaic; leave out --bayer")
                start, peak, frames = header.line, header.peak, y4m.video_frames(file, header)
            else:
                start, peak = b"", raw.peak
                frames = ((b"", [frame]) for frame in raw_frames(file, raw))
        stored = stored_type(peak, raw.big_endian and kind is formats.RAW)
        with open_output(target) as sink, _bytes_bar(source) as advance:
            sink.write(start)
            for index, (line, planes) in enumerate(checked_frames(frames, source)):
                with about(source):
                    for number, plane in enumerate(planes[:_ALPHA_PLANE]):
                        info = FrameInfo(source, index, number, peak, raw.bayer)
                        planes[number] = _apply(transform, plane, info)
                sink.write(line)
                for plane in planes:
                    write_samples(sink, plane, stored)
                sink.flush()  # a live viewer should not wait for the next frame
                advance(len(line) + sum(plane.nbytes for plane in planes))


def _bytes_bar(source: Path) -> AbstractContextManager[Advance]:
    if is_device(source):  # a pipe has no length to measure against
        return nullcontext(lambda amount: None)
    return progress_bar(source.name, source.stat().st_size)
