"""Which directories of a TIFF file hold the picture, and whether all of it is there."""

import math
from collections.abc import Callable
from typing import Any

from knnwave.files import tiff_pages
from knnwave.files.faults import truncated
from knnwave.files.limits import check_size
from knnwave.support.errors import InputError


def image_directories(tiff: Any) -> list[Any]:
    """The pages that are not previews or masks, once the whole file is known to be there."""
    every = list(tiff.pages)
    if not every:
        raise truncated()
    pages = [page for page in every if not (page.is_reduced or page.is_mask)]
    if not pages and every[0].subifds:
        raise InputError("this is a camera's raw file; convert it to a plain TIFF or PGM first")
    pages, pixels = pages or every, 0
    for page in pages:
        pixels = check_size(page.imagewidth, page.imagelength, _depth(page), pixels)
        tiff_pages.check_supported(page)
    handle = tiff.filehandle
    handle.seek(tiff.pages.next_page_offset)
    if handle.read(tiff.tiff.offsetsize) != bytes(tiff.tiff.offsetsize):
        raise truncated(f"after page {len(every)}")
    for page in pages:
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
        if max(ends, default=math.inf) > handle.size:
            raise truncated()
    return pages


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
