"""Borders, Bayer planes and strips, for every stage of the model."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Spacing = int | tuple[int, int]
"""Between neighbours of one colour: both ways, or down and across."""
Probe = Callable[[str, Array], object]
"""Is shown a transform's intermediate words, under their names in its `word_lengths`."""

# Small enough for a strip's temporaries to stay in cache, whatever the size of the frame.
_STRIP_PIXELS = 1 << 17


def planes(stride: Spacing) -> Iterator[tuple[slice, slice]]:
    """Where each colour of a mosaic lies; a frame with a stride of 1 is one plane."""
    down, across = (stride, stride) if isinstance(stride, int) else stride
    for row, column in product(range(down), range(across)):
        yield slice(row, None, down), slice(column, None, across)


def map_strips(
    function: Callable[..., Sequence[Array]],
    frames: Sequence[Array],
    *,
    reach: int,
    stride: Spacing,
    repeat_edge: bool,
) -> list[Array]:
    """Apply `function` to mirrored strips of `frames`, and put its results together.

    It gets one strip of each frame, with `reach` more samples on every side, and returns arrays
    without that margin. The mirror runs through the edge sample, or with `repeat_edge` just
    outside it. Each colour of a mosaic is mirrored by itself.
    """
    mode: Any = "symmetric" if repeat_edge else "reflect"
    results: list[Array] = []
    for plane in planes(stride):
        height, width = frames[0][plane].shape
        if not (height and width):
            continue
        rows = np.pad(np.arange(height), reach, mode)
        strip_height = max(_STRIP_PIXELS // width, 8 * reach, 1)
        for top in range(0, height, strip_height):
            chosen = rows[top : top + strip_height + 2 * reach]
            strips = [np.pad(f[plane][chosen], ((0, 0), (reach, reach)), mode) for f in frames]
            pieces = function(*strips)
            results = results or [np.empty(frames[0].shape, piece.dtype) for piece in pieces]
            for result, piece in zip(results, pieces, strict=True):
                result[plane][top : top + strip_height] = piece
    return results


def window_views(strip: Array, side: int) -> list[Array]:
    """For each place in a square window, in raster order, the strip as seen from there."""
    height, width = (size - side + 1 for size in strip.shape)
    return [strip[y : y + height, x : x + width] for y, x in product(range(side), repeat=2)]


def split_centre(views: list[Array]) -> tuple[Array, list[Array]]:
    middle = len(views) // 2
    return views[middle], views[:middle] + views[middle + 1 :]


def count(conditions: Sequence[Array]) -> Array:
    """How many of the boolean arrays hold, at each place."""
    total = np.zeros(conditions[0].shape, np.uint8)
    for condition in conditions:
        total += condition
    return total


def box_sum(samples: Array, side: int) -> Array:
    """The sum over each square window that lies wholly inside."""
    for _ in range(2):
        length = len(samples) - side + 1
        samples = sum((samples[n : n + length] for n in range(1, side)), start=samples[:length]).T
    return samples


def no_probe(name: str, words: Array) -> None:
    """The `Probe` that looks at nothing."""


def signed_type(bits: int) -> type[np.signedinteger[Any]]:
    """The narrowest NumPy integer that holds a signed word of `bits`."""
    return np.int16 if bits <= 16 else np.int32 if bits <= 32 else np.int64


def channel_planes(frame: Array) -> list[Array]:
    """The plane of each channel, as a view. A grey frame is its own."""
    return list(np.moveaxis(np.atleast_3d(frame), -1, 0))
