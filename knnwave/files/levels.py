"""The rules that turn samples into whole levels of at most 16 bits, and back."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from knnwave.files.extent import Extent

_BAND_SAMPLES = 1 << 20
_NOTE = {"format": "knnwave-depth", "version": 1}


def level_type(peak: int) -> np.dtype:
    return np.dtype(np.uint8 if peak <= 255 else np.uint16)


def stored_type(peak: int, big_endian: bool) -> np.dtype:
    return level_type(peak).newbyteorder(">" if big_endian else "<")


def bands(page: np.ndarray) -> Iterator[slice]:
    """Runs of rows, so that wide temporaries never have the size of a whole frame."""
    rows = max(1, _BAND_SAMPLES // page[0].size)
    return (slice(top, top + rows) for top in range(0, len(page), rows))


def look_up(table: np.ndarray, page: np.ndarray) -> np.ndarray:
    result = np.empty(page.shape + table.shape[1:], table.dtype)
    for band in bands(page):
        result[band] = table[page[band].astype(np.intp)]
    return result


def rescale(page: np.ndarray, peak: int, new_peak: int) -> np.ndarray:
    """The nearest levels under another white level. Going up and down again loses nothing."""
    if peak == new_peak:
        return page
    table = (np.arange(peak + 1, dtype=np.int64) * new_peak + peak // 2) // peak
    return look_up(table.astype(level_type(new_peak)), page)


def depth_note(peak: int) -> str:
    """A text for a file's header that tells which white level its samples were scaled up from."""
    return json.dumps({**_NOTE, "peak": peak})


def undo_scaling(pages: list[np.ndarray], peak: int, note: str) -> tuple[list[np.ndarray], int]:
    """Follow a `depth_note`, unless the samples have been edited since it was written."""
    try:
        noted = int(json.loads(note)["peak"])
    except (ValueError, TypeError, KeyError):
        return pages, peak
    if note != depth_note(noted) or not 0 < noted < peak:
        return pages, peak
    lowered = [rescale(page, peak, noted) for page in pages]
    pairs = zip(lowered, pages, strict=True)
    if all(np.array_equal(rescale(low, noted, peak), page) for low, page in pairs):
        return lowered, noted
    return pages, peak


@dataclass(frozen=True, eq=False)
class ValueMapping:
    """value = offset + step * level, with levels counted down from the peak if `inverted`."""

    offset: float
    step: float
    peak: int
    inverted: bool
    originals: tuple[np.ndarray, ...]

    @property
    def keeps_values(self) -> bool:
        return (self.offset, self.step, self.inverted) == (0, 1, False)

    def __str__(self) -> str:
        black, white = self.offset, self.offset + self.step * self.peak
        if self.inverted:
            black, white = white, black
        kind = self.originals[0].dtype.name
        return f"{kind} values {black:g} to {white:g} as levels 0 to {self.peak}"

    def levels(self, values: np.ndarray) -> np.ndarray:
        result = np.empty(values.shape, level_type(self.peak))
        for band in bands(values):
            with np.errstate(over="ignore"):
                exact = (values[band].astype(np.float64) - self.offset) / self.step
            result[band] = np.fmin(np.fmax(np.rint(exact), 0), self.peak)  # NaN becomes 0
        return self.peak - result if self.inverted else result

    def values(self, levels: np.ndarray, index: int, anew: np.ndarray | None = None) -> np.ndarray:
        """Page `index` in its own type.

        A sample still on its level gets its exact value back, unless it is to be made `anew`.
        """
        result = self.originals[index].reshape(levels.shape).copy()
        whole = result.dtype.kind != "f"
        limits = np.iinfo(result.dtype) if whole else np.finfo(result.dtype)
        for band in bands(levels):
            moved = levels[band] != self.levels(result[band])
            if anew is not None:
                moved |= anew[band]
            steps = levels[band][moved].astype(np.float64)
            new = self.offset + self.step * (self.peak - steps if self.inverted else steps)
            result[band][moved] = np.clip(np.rint(new) if whole else new, limits.min, limits.max)
        return result


def map_to_levels(
    pages: Sequence[np.ndarray], inverted: bool, span: tuple[float, float] | None = None
) -> ValueMapping:
    """One mapping for all the pages of a file, over `span` or else over their tame values."""
    kind = pages[0].dtype
    low, high = span or Extent.of(pages).tame
    peak = 65535
    if kind.kind == "f" and low >= 0 and 1 / 256 <= high <= 1:
        offset, step = 0.0, 1 / peak
    elif kind.kind != "f" and high - low <= peak:
        offset, step = 0.0 if low >= 0 and high <= peak else low, 1.0
        if kind.itemsize != 2 and high - offset <= 255:
            peak = 255
    else:
        offset, step = low, (high - low) / peak or 1.0
    return ValueMapping(offset, step, peak, inverted, tuple(pages))


def pack_rows(page: np.ndarray, bits: int) -> np.ndarray:
    """Grey rows as bytes, `bits` a sample, highest bit first; each row starts on a new byte."""
    packed = np.empty((len(page), (page.shape[1] * bits + 7) // 8), np.uint8)
    for band in bands(page):
        digits = np.stack([(page[band] & (1 << bit)) != 0 for bit in reversed(range(bits))], -1)
        packed[band] = np.packbits(digits.reshape(len(digits), -1), axis=1)
    return packed
