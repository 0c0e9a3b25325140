"""TIFF files and stacks, through tifffile."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import EXTRASAMPLE, PHOTOMETRIC, RESUNIT, TiffPage

from knnwave.files import appearance, tiff_pages, tiff_tags
from knnwave.files.faults import library_messages, truncated
from knnwave.files.levels import depth_note, rescale, undo_scaling
from knnwave.files.picture import Directory, Picture
from knnwave.files.sensor import Sensor, upright_cell
from knnwave.files.tiff_description import described
from knnwave.files.tiff_directories import image_directories, sample_sources
from knnwave.support.errors import InputError

_CLASSIC_BYTES = 2**32 - 2**26  # beyond this, offsets need BigTIFF
_SENSOR_TAGS = ("CFA", "BlackLevel", "WhiteLevel", "AsShotNeutral", "ColorMatrix")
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
        counts = [len(group) for group, _ in parts]
        details["directories"] = described(tiff, directories, counts, notify)
        order, details["sensor"] = _mosaic(tiff, first)
    return replace(_picture(directories, parts, details, notify), bayer=order)


def _mosaic(tiff: tifffile.TiffFile, page: TiffPage) -> tuple[str | None, Sensor]:
    """The upright order and the levels, if the page says that it is a mosaic."""
    tags = tiff_tags.read_tags(
        tiff, (tag for tag in page.tags if tag.name.startswith(_SENSOR_TAGS))
    )
    if page.samplesperpixel > 1 or not (
        page.photometric == PHOTOMETRIC.CFA or "CFAPattern" in tags
    ):
        return None, Sensor()
    sensor, turn = tiff_tags.sensor_in(tags), tiff_pages.orientation(page)
    if sensor.black:
        sensor = replace(sensor, black=tuple(upright_cell(sensor.black, page.shape, turn)))
    return "".join(upright_cell(tiff_tags.order_in(tags), page.shape, turn)), sensor


def _scaled(sensor: Sensor, factor: float) -> Sensor:
    black = sensor.black and tuple(round(level * factor, 3) for level in sensor.black)
    return replace(sensor, black=black, white=sensor.white and round(sensor.white * factor))


def _picture(
    directories: list[TiffPage],
    parts: list[tuple[list[np.ndarray], int]],
    details: dict[str, Any],
    notify: Callable[[str], None],
) -> Picture:
    first = directories[0]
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
    pages, true_peak = undo_scaling(pages, peak, first.description)
    if true_peak != peak:
        details["sensor"] = _scaled(details["sensor"], true_peak / peak)
    return Picture.from_pages(pages, true_peak, **details)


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
        elif tiff.is_imagej and turn == 1:
            details["pixels_per_unit"] = (x, y)
    return details


def check(picture: Picture, suffix: str) -> None:
    """TIFF holds every picture."""


def _common_tags(picture: Picture, peak: int) -> dict[str, Any]:
    details = picture.details
    tags: dict[str, Any] = {"metadata": None, "software": "knnwave"}
    if details.dots_per_inch:
        tags |= {"resolution": details.dots_per_inch, "resolutionunit": RESUNIT.INCH}
    elif details.pixels_per_unit:
        tags |= {"resolution": details.pixels_per_unit, "resolutionunit": RESUNIT.NONE}
    if picture.bayer:
        # The pages stay plain grey, which every program opens.
        sensor = (
            details.sensor if peak == picture.peak else _scaled(details.sensor, peak / picture.peak)
        )
        said = tiff_tags.order_tags(picture.bayer) | tiff_tags.colour_tags(sensor)
        said |= tiff_tags.level_tags(sensor.black, sensor.white)
        tags["extratags"] = [(*tag, False) for tag in said.values()]
    return tags


def _directories(picture: Picture, peak: int) -> list[Directory]:
    kept, count = picture.details.directories, len(picture.frames)
    if peak == picture.peak and sum(directory.channels for directory in kept) == count:
        return list(kept)
    note = depth_note(picture.peak) if peak != picture.peak else ""
    return [Directory(note), *[Directory()] * (count - 1)]


def write(file: BinaryIO, picture: Picture, peak: int, suffix: str) -> None:
    details, mapping, tags = picture.details, picture.mapping, _common_tags(picture, peak)
    grey = "miniswhite" if mapping and mapping.inverted else "minisblack"
    alpha = "assocalpha" if details.premultiplied else "unassalpha"
    sample_bytes = mapping.originals[0].itemsize if mapping else (peak.bit_length() + 7) // 8
    samples = sum(frame.size for frame in picture.frames) * (2 if picture.alpha else 1)
    pages, last = zip(picture.frames, picture.values(), strict=True), None
    with tifffile.TiffWriter(
        file, bigtiff=samples * sample_bytes > _CLASSIC_BYTES, byteorder="<"
    ) as tiff:
        for directory in _directories(picture, peak):
            (frame, page), *others = islice(pages, directory.channels)
            extras = [alpha] * (page.size > frame.size) + ["unspecified"] * len(others)
            page = np.dstack([page, *(other for _, other in others)]) if others else page
            page = page.reshape(frame.shape) if page.size == frame.size else page
            planar = "separate" if directory.planar else "contig"
            form = page.shape, page.dtype, frame.shape, planar
            if page.ndim == 3 and directory.planar:
                page = np.moveaxis(page, -1, 0)
            tiff.write(
                **_samples(rescale(page, picture.peak, peak), peak),
                photometric="rgb" if frame.ndim == 3 else grey,
                planarconfig=planar if page.ndim == 3 else None,
                extrasamples=extras or None,
                iccprofile=appearance.matching_profile(details.icc_profile, frame),
                description=directory.description.encode() or None,
                # ImageJ and tifffile read a described stack as one run of bytes.
                contiguous=bool(details.directories)
                and form == last
                and not directory.description
                and peak in (255, 65535),
                **tags,
            )
            last = form


def _samples(page: np.ndarray, peak: int) -> dict[str, Any]:
    if peak in (255, 65535):
        return {"data": page}
    if peak == 1:
        return {"data": page.astype(bool)}
    return {"data": page, "bitspersample": peak.bit_length()}
