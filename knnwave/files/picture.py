"""What a file holds, apart from its format."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from knnwave.files.levels import ValueMapping, level_type, map_to_levels
from knnwave.files.raw_layout import RawLayout
from knnwave.files.sensor import Sensor
from knnwave.support.errors import InputError

if TYPE_CHECKING:
    from knnwave.files.tiff_tags import Tags


@dataclass(frozen=True)
class Directory:
    """One of a TIFF's. Grey `channels` beyond the first were read as further pages."""

    description: str = ""
    channels: int = 1
    planar: bool = False


@dataclass(frozen=True, eq=False)
class Negative:
    """What a DNG is to keep of the camera's file. `order` and `black` are as its tags have them."""

    tags: "Tags"
    order: str | None
    black: tuple[float, ...] | None
    whole: np.ndarray | None = None  # the frame with its masked borders
    area: tuple[slice, slice] = (slice(None), slice(None))  # and its place there


@dataclass(frozen=True)
class Details:
    """Facts beside the pixels. A writer uses those that its format has a place for."""

    icc_profile: bytes | None = None
    dots_per_inch: tuple[float, float] | None = None
    premultiplied: bool = False
    exif: bytes | None = None  # without the orientation, which reading has applied
    jpeg: tuple[bytes, bytes] | None = None  # a digest of the frame, and the file that gave it
    png_chunks: tuple[tuple[bytes, bytes], ...] = ()  # gamma and primaries
    delays: tuple[bytes, ...] = ()  # of an animation's frames, as APNG stores them
    plays: int = 0
    directories: tuple[Directory, ...] = ()  # of a TIFF that has descriptions
    pixels_per_unit: tuple[float, float] | None = None  # where a description names the unit
    array_shape: tuple[int, ...] | None = None
    raw: RawLayout | None = None
    sensor: Sensor = field(default_factory=Sensor)
    negative: Negative | None = None
    fits: bytes | None = None  # the whole file, for its headers and its other units


@dataclass(frozen=True, eq=False)
class Picture:
    """One image or a stack, upright, as whole levels from 0 (black) to `peak` (white).

    Each frame is (H, W) or (H, W, 3): uint8 up to a peak of 255, uint16 above it. `alpha` is None,
    or has one (H, W) plane on the same scale, or None, for each frame. `mapping` is set when the
    file held signed, wide or floating-point values. `bayer` is a mosaic's order.
    """

    frames: tuple[np.ndarray, ...]
    peak: int
    alpha: tuple[np.ndarray | None, ...] | None = None
    bayer: str | None = None
    mapping: ValueMapping | None = None
    details: Details = Details()

    def __post_init__(self) -> None:
        if not 1 <= self.peak <= 65535:
            raise InputError(f"a picture's peak must be from 1 to 65535, not {self.peak}")
        if not len(self.frames):
            raise InputError("a picture needs at least one frame")
        for frame in self.frames:
            if frame.ndim < 2 or frame.shape[2:] not in ((), (3,)) or not frame.size:
                raise InputError(f"a frame must be (H, W) or (H, W, 3), not {frame.shape}")
        object.__setattr__(self, "frames", tuple(as_levels(f, self.peak) for f in self.frames))

    @classmethod
    def from_pages(cls, pages: Sequence[np.ndarray], peak: int, **details: Any) -> Self:
        """From arrays of levels with 1 to 4 channels, where a second or fourth is alpha."""
        frames, alpha = zip(*map(_split_alpha, pages), strict=True)
        has_alpha = any(plane is not None for plane in alpha)
        return cls(frames, peak, alpha if has_alpha else None, details=Details(**details))

    @classmethod
    def from_values(
        cls, pages: Sequence[np.ndarray], *, inverted: bool = False, **details: Any
    ) -> Self:
        """Like `from_pages`, for signed, wide or floating-point values."""
        mapping = map_to_levels(pages, inverted)
        levels = [mapping.levels(page) for page in pages]
        return replace(cls.from_pages(levels, mapping.peak, **details), mapping=mapping)

    @property
    def step(self) -> float:
        """One level in the file's own units."""
        return self.mapping.step if self.mapping else 1.0

    def with_frames(self, frames: Iterable[np.ndarray]) -> Self:
        """The same picture with other pixels, of the same shapes."""
        frames = tuple(frames)
        old, new = ([frame.shape for frame in group] for group in (self.frames, frames))
        if old != new:
            raise InputError(f"the new frames must have the shapes {old}, not {new}")
        return replace(self, frames=frames)

    def pages(self) -> Iterator[np.ndarray]:
        """Each frame, with its alpha as a last channel."""
        for frame, alpha in zip(self.frames, self.alpha or [None] * len(self.frames), strict=True):
            yield frame if alpha is None else np.dstack([frame, alpha])

    def values(self) -> Iterator[np.ndarray]:
        """Like `pages`, in the type and units of the file that was read."""
        for index, page in enumerate(self.pages()):
            yield self.mapping.values(page, index) if self.mapping else page

    def colour_values(self) -> list[np.ndarray]:
        """Like `values`, as (H, W, 1) or (H, W, 3), without alpha."""
        pairs = zip(self.values(), self.frames, strict=True)
        return [np.atleast_3d(page)[..., : 1 if frame.ndim == 2 else 3] for page, frame in pairs]

    def with_colour_values(self, colours: Sequence[np.ndarray]) -> Self:
        """The same mapped picture with other `colour_values`."""
        assert self.mapping
        pages = [
            np.dstack([colour, np.atleast_3d(page)[..., colour.shape[2] :]])
            for colour, page in zip(colours, self.mapping.originals, strict=True)
        ]
        frames = [_split_alpha(self.mapping.levels(page))[0] for page in pages]
        mapping = replace(self.mapping, originals=tuple(pages))
        return replace(self.with_frames(frames), mapping=mapping)


def as_levels(frame: np.ndarray, peak: int) -> np.ndarray:
    """`frame` as a contiguous array of the type for `peak`, copied only if it must be."""
    if frame.dtype.kind not in "bui":
        raise InputError(f"a frame must hold whole levels, not {frame.dtype} values")
    if frame.dtype.kind != "b":
        lowest = frame.min() if frame.dtype.kind == "i" else 0
        highest = frame.max() if np.iinfo(frame.dtype).max > peak else 0
        if lowest < 0 or highest > peak:
            stray = lowest if lowest < 0 else highest
            raise InputError(f"the sample {stray} lies outside the range 0 to {peak}")
    return np.ascontiguousarray(frame, level_type(peak))


def _split_alpha(page: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    channels = np.atleast_3d(page).shape[2]
    if page.ndim == 2 or channels == 3:
        return page, None
    frame = page[..., :3] if channels == 4 else page[..., 0]
    return frame, None if channels == 1 else np.ascontiguousarray(page[..., -1])
