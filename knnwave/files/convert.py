"""Passing every frame of some files through one function, whatever their formats."""

import os
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO

from knnwave.files import formats, y4m
from knnwave.files.converter import Converter, EachFrame, Stream, Transform
from knnwave.files.faults import about, decoding, label
from knnwave.files.levels import stored_type
from knnwave.files.naming import plan_outputs
from knnwave.files.raw import destined, raw_frames
from knnwave.files.raw_layout import RawLayout
from knnwave.files.reading import checked_frames, identify, read_picture
from knnwave.files.streams import is_device, is_folder, open_input, open_output, write_samples
from knnwave.files.writing import check_writable, write_picture
from knnwave.support.errors import InputError
from knnwave.support.progress import Advance, notify, progress_bar


def convert_files(
    inputs: Sequence[Path],
    output: str | Path,
    converter: Converter | Transform,
    *,
    raw: RawLayout | None = None,
    overwrite: bool = False,
) -> int:
    """Write each input with its frames converted; return how many inputs failed.

    With one input its InputError is raised; with more, each is printed and the rest go on.
    Pass `output` as it was typed, because a Path forgets the slash that marks a folder.
    """
    plan = plan_outputs([Path(path) for path in inputs], output, raw, overwrite)
    converter = EachFrame(converter) if callable(converter) else converter
    failures = 0
    with progress_bar("files", len(plan.jobs)) as advance:
        for source, target in plan.jobs:
            try:
                with _folder_for(target, create=plan.into_folder):
                    _convert(source, target, converter, raw)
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


def _convert(source: Path, target: Path, converter: Converter, raw: RawLayout | None) -> None:
    if not is_device(source) and is_folder(source):
        with decoding(source):
            os.scandir(source).close()
            raise InputError("this folder holds no images (raw frames need --raw-size)")
    kind, wanted = identify(source, raw), formats.format_by_suffix(target)
    same_suffix = target.suffix.lower() == source.suffix.lower()
    same_format = wanted is kind or (wanted is None and (is_device(target) or same_suffix))
    if raw and (raw.packing or raw.stride) and formats.RAW not in (kind, wanted) and not raw.size:
        raise InputError(
            "--raw-packing and --raw-stride describe raw files; add --raw-size WxH to read one,"
            " or end the output's name in .raw"
        )
    if kind in (formats.Y4M, formats.RAW) and same_format:
        _convert_stream(source, target, converter, raw or RawLayout(), kind)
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
        if raw and (raw.packing or raw.stride) and wanted is formats.RAW:
            with about(source):
                picture = destined(picture, raw)
        check_writable(target, picture)
        with about(source):
            picture = converter.picture(source, picture)
        write_picture(target, picture)


def _frames(
    file: BinaryIO, source: Path, raw: RawLayout, kind: formats.Format
) -> tuple[y4m.VideoHeader | None, Iterator[y4m.VideoFrame]]:
    if kind is formats.RAW:
        return None, checked_frames(raw_frames(file, raw), source)
    with decoding(source):
        header = y4m.read_header(file)
        if raw.bayer and len(header.shapes) > 1:
            raise InputError("colour video is not a Bayer mosaic; leave out --bayer")
    return header, checked_frames(y4m.video_frames(file, header), source)


def _convert_stream(
    source: Path, target: Path, converter: Converter, raw: RawLayout, kind: formats.Format
) -> None:
    def again() -> Iterator[y4m.VideoFrame]:
        with open_input(source) as file:
            yield from _frames(file, source, raw, kind)[1]

    with open_input(source) as file:
        header, frames = _frames(file, source, raw, kind)
        peak, limited = (header.peak, header.limited) if header else (raw.peak, None)
        stream = Stream(source, peak, raw.bayer, limited, None if is_device(source) else again)
        results = converter.stream(stream, frames)
        with open_output(target) as sink, _bytes_bar(source) as advance:
            sink.write(header.line if header else b"")
            while True:
                with about(source):
                    if (frame := next(results, None)) is None:
                        break
                planes = frame.planes if frame.alpha is None else [*frame.planes, frame.alpha]
                if header is None:
                    planes = [raw.lines(planes[0], frame.padding)]
                stored = stored_type(peak, big_endian=False) if header else planes[0].dtype
                sink.write(frame.line)
                for plane in planes:
                    write_samples(sink, plane, stored)
                sink.flush()  # a live viewer should not wait for the next frame
                advance(len(frame.line) + sum(plane.nbytes for plane in planes))


def _bytes_bar(source: Path) -> AbstractContextManager[Advance]:
    if is_device(source):  # a pipe has no length to measure against
        return nullcontext(lambda amount: None)
    return progress_bar(source.name, source.stat().st_size)
