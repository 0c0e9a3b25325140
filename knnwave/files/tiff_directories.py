"""Which directories of a TIFF file hold the picture, and whether all of it is there."""

import math
from collections.abc import Callable
from typing import Any, BinaryIO

from tifffile import PHOTOMETRIC, TiffFile, TiffPage

from knnwave.files import formats, tiff_pages
from knnwave.files.faults import library_messages, truncated
from knnwave.files.limits import check_size
from knnwave.support.errors import InputError

_RAW_MODELS = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)


def _with_children(tiff: TiffFile) -> list[TiffPage]:
    pages = [page.aspage() for page in tiff.pages]
    return pages + [child.aspage() for child in pages[0].pages or ()]


def raw_directories(tiff: TiffFile) -> list[TiffPage]:
    """Those with a sensor's samples, which may hang under a preview."""
    pages = _with_children(tiff)
    return [page for page in pages if page.photometric in _RAW_MODELS and not page.subfiletype]


def true_format(file: BinaryIO, named: formats.Format | None) -> formats.Format:
    """Whether a file that starts as a TIFF is a plain one, a DNG, or a camera's own."""
    file.seek(0)
    is_canon = file.read(10)[8:] == b"CR"
    file.seek(0)
    try:
        with library_messages("tifffile"), TiffFile(file) as tiff:
            first = tiff.pages.first
            if "DNGVersion" in first.tags and raw_directories(tiff):
                return formats.DNG
            is_hidden = bool(first.subifds) and bool(first.is_reduced or raw_directories(tiff))
            if "Make" in first.tags and (is_hidden or is_canon or named is formats.CAMERA):
                return formats.CAMERA
            return formats.DNG if is_hidden and raw_directories(tiff) else formats.TIFF
    except Exception:  # the reader will say what is wrong
        return formats.CAMERA if named is formats.CAMERA else formats.TIFF


def image_directories(tiff: Any) -> list[Any]:
    """The pages that are not previews or masks, once the whole file is known to be there."""
    every = [page.aspage() for page in tiff.pages]
    if not every:
        raise truncated()
    pages = [page for page in every if not (page.is_reduced or page.is_mask)]
    if not pages and every[0].subifds:
        raise InputError(
            "only a preview can be read in it; it is truncated, or a raw file of an unknown kind"
        )
    pages, pixels = pages or every, 0
    for page in pages:
        pixels = check_size(page.imagewidth, page.imagelength, _depth(page), pixels)
        tiff_pages.check_supported(page)
    check_whole(tiff, pages)
    return pages


def check_whole(tiff: TiffFile, pages: list[TiffPage]) -> None:
    handle = tiff.filehandle
    handle.seek(tiff.pages.next_page_offset or 0)
    if handle.read(tiff.tiff.offsetsize) != bytes(tiff.tiff.offsetsize):
        raise truncated(f"after page {len(tiff.pages)}")
    for page in pages:
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
        if max(ends, default=math.inf) > handle.size:
            raise truncated()


def _depth(page: Any) -> int:
    """The frames in one directory. More channels than CMYK and alpha can only be grey pages."""
    return page.imagedepth * (page.samplesperpixel if page.samplesperpixel > 5 else 1)


def sample_sources(tiff: Any, pages: list[Any], notify: Callable[[str], None]) -> list[Any]:
    """What to decode. ImageJ and others may store a whole stack behind a single directory."""
    first = pages[0]
    if len(pages) == 1 and (tiff.is_imagej or tiff.is_shaped or tiff.is_stk):
        # A page cut out of a stack by another program keeps the stack's description.
        end = first.dataoffsets[-1] + first.databytecounts[-1]
        if end == tiff.filehandle.size or (first.offset >= end and not tiff.is_stk):
            if imagej_count(tiff) > 1:
                notify(f"its description lists {imagej_count(tiff)} images, but it holds one")
            return pages
        series = tiff.series[0]
        if series.size > first.size:
            check_size(first.imagewidth, first.imagelength, series.size // first.size)
            return [series]
    return pages


def imagej_count(tiff: Any) -> int:
    return (tiff.imagej_metadata or {}).get("images", 1)
