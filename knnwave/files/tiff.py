"""TIFF files and stacks, through tifffile."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import EXTRASAMPLE, PHOTOMETRIC, RESUNIT

from knnwave.files import appearance, tiff_pages
from knnwave.files.faults import library_messages, truncated
from knnwave.files.levels import depth_note, rescale, undo_scaling
from knnwave.files.picture import Picture
from knnwave.files.tiff_directories import image_directories, imagej_count, sample_sources
from knnwave.support.errors import InputError

_CLASSIC_BYTES = 2**32 - 2**26  # beyond this, offsets need BigTIFF
_UNITS_PER_INCH = {RESUNIT.INCH: 1.0, RESUNIT.CENTIMETER: 2.54}


def read(file: BinaryIO, notify: Callable[[str], None]) -> Picture:
    with library_messages("tifffile") as messages, tifffile.TiffFile(file) as tiff:
        directories = image_directories(tiff)
        sources = sample_sources(tiff, directories, notify)
        # tifffile only logs that a tag's value, or part of a stack, lies past the end.
        if any("invalid value offset" in text or "corrupted" in text for text in messages):
            raise truncated()
        parts = [
            tiff_pages.interpret(page, source.asarray(), notify)
            for page, source in zip(directories, sources, strict=True)
        ]
        first, details = directories[0], _details(tiff, directories[0])
        if imagej_count(tiff) != sum(len(group) for group, _ in parts):
            details.pop("imagej", None)
    if not all(map(tiff_pages.holds_levels, directories)):
        if len({page.dtype for page in directories}) > 1:
            raise InputError(
                "its pages hold different types of number; save them as separate files"
            )
        inverted = tiff_pages.colour_model(first) == PHOTOMETRIC.MINISWHITE
        pages = [page for group, _ in parts for page in group]
        return Picture.from_values(pages, inverted=inverted, **details)
    peak = max(own for _, own in parts)
    if any(own != peak for _, own in parts):
        notify(f"its pages differ in depth; all are scaled to {peak.bit_length()} bits")
    pages = [rescale(page, own, peak) for group, own in parts for page in group]
    return Picture.from_pages(*undo_scaling(pages, peak, first.description), **details)


def _details(tiff: Any, page: Any) -> dict[str, Any]:
    details = {
        "icc_profile": page.iccprofile,
        "premultiplied": EXTRASAMPLE.ASSOCALPHA in page.extrasamples,
    }
    with suppress(ArithmeticError, TypeError, ValueError):  # a broken resolution harms no pixel
        x, y = page.resolution
        turn = tiff_pages.orientation(page)
        if "XResolution" in page.tags and (units := _UNITS_PER_INCH.get(page.resolutionunit)):
            details["dots_per_inch"] = appearance.upright_density(x * units, y * units, turn)
        if tiff.is_imagej and turn == 1 and page.photometric == PHOTOMETRIC.MINISBLACK:
            details["imagej"] = (page.description, (x, y))
    return details


def check(picture: Picture, suffix: str) -> None:
    """TIFF holds every picture."""


def write(file: BinaryIO, picture: Picture, peak: int, suffix: str) -> None:
    details, mapping = picture.details, picture.mapping
    tags: dict[str, Any] = {"metadata": None, "software": "knnwave"}
    if details.dots_per_inch:
        tags |= {"resolution": details.dots_per_inch, "resolutionunit": RESUNIT.INCH}
    description = None
    if peak != picture.peak:
        description = depth_note(picture.peak)
    elif details.imagej and details.imagej[0].isascii():
        description = details.imagej[0]
        if not details.dots_per_inch:
            tags |= {"resolution": details.imagej[1], "resolutionunit": RESUNIT.NONE}
    grey = "miniswhite" if mapping and mapping.inverted else "minisblack"
    alpha = "assocalpha" if details.premultiplied else "unassalpha"
    sample_bytes = mapping.originals[0].itemsize if mapping else (peak.bit_length() + 7) // 8
    samples = sum(frame.size for frame in picture.frames) * (2 if picture.alpha else 1)
    with tifffile.TiffWriter(
        file, bigtiff=samples * sample_bytes > _CLASSIC_BYTES, byteorder="<"
    ) as tiff:
        for frame, page in zip(picture.frames, picture.values(), strict=True):
            tiff.write(
                **_samples(rescale(page, picture.peak, peak), peak),
                photometric="rgb" if frame.ndim == 3 else grey,
                planarconfig="contig" if page.ndim == 3 else None,
                extrasamples=None if page.shape == frame.shape else [alpha],
                iccprofile=appearance.matching_profile(details.icc_profile, frame),
                description=description,
                contiguous=bool(details.imagej),  # ImageJ reads a stack as one run of bytes
                **tags,
            )
            description = None


def _samples(page: np.ndarray, peak: int) -> dict[str, Any]:
    if peak in (255, 65535):
        return {"data": page}
    if peak == 1:
        return {"data": page.astype(bool)}
    return {"data": page, "bitspersample": peak.bit_length()}
