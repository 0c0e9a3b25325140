"""What is done to a file between its reading and its writing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import numpy as np

from knnwave.files.picture import Picture, as_levels
from knnwave.files.y4m import VideoFrame
from knnwave.support.errors import InputError
from knnwave.support.progress import progress_bar


@dataclass(frozen=True)
class Stream:
    """Y4M video or raw frames, which pass through one at a time."""

    source: Path
    peak: int
    bayer: str | None
    limited: bool | None
    """Whether black is 16 and white 235. Raw frames do not say."""
    again: Callable[[], Iterator[VideoFrame]] | None
    """Reads the frames once more, from the first; None for a pipe."""


class Converter(Protocol):
    def picture(self, source: Path, picture: Picture) -> Picture: ...

    def stream(self, stream: Stream, frames: Iterator[VideoFrame]) -> Iterator[VideoFrame]: ...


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


@dataclass(frozen=True)
class EachFrame:
    """Passes each of a picture's frames, and each plane of a video's, through one function."""

    transform: Transform

    def _apply(self, frame: np.ndarray, info: FrameInfo) -> np.ndarray:
        result = self.transform(frame, info)
        if result.shape != frame.shape:
            raise InputError(f"a frame of shape {frame.shape} came back as {result.shape}")
        return as_levels(result, info.peak)

    def picture(self, source: Path, picture: Picture) -> Picture:
        frames = []
        with progress_bar(source.name, len(picture.frames)) as advance:
            for index, frame in enumerate(picture.frames):
                info = FrameInfo(source, index, 0, picture.peak, picture.bayer, picture.step)
                frames.append(self._apply(frame, info))
                advance(1)
        return picture.with_frames(frames)

    def stream(self, stream: Stream, frames: Iterator[VideoFrame]) -> Iterator[VideoFrame]:
        for index, frame in enumerate(frames):
            planes = [
                self._apply(plane, FrameInfo(stream.source, index, at, stream.peak, stream.bayer))
                for at, plane in enumerate(frame.planes)
            ]
            yield replace(frame, planes=planes)
