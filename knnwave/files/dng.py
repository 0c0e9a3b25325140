"""DNG files. The frame is the active area, as the sensor read it: linear, and not turned upright.

A DNG's own tags are written back, so that its colours stay whichever of them a program heeds.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np
import tifffile
from tifffile import DATATYPE, PHOTOMETRIC, TIFF, TiffFile, TiffPage, TiffTag

from knnwave.files import tiff_tags
from knnwave.files.extent import Extent
from knnwave.files.faults import library_messages, truncated
from knnwave.files.levels import map_to_levels
from knnwave.files.limits import check_size
from knnwave.files.picture import Negative, Picture
from knnwave.files.sensor import BAYER_ORDERS, XYZ_TO_SRGB, grey_world
from knnwave.files.tiff_directories import check_whole, raw_directories
from knnwave.files.tiff_tags import Tags, make_tag, numbers
from knnwave.support.errors import InputError

# What describes the old file's storage, its previews, or its noisy samples.
_STALE_NAMES = """NewSubfileType SubfileType XResolution YResolution ResolutionUnit Software
    JPEGTables JPEGInterchangeFormat JPEGInterchangeFormatLength YCbCrCoefficients YCbCrSubSampling
    YCbCrPositioning ReferenceBlackWhite LinearizationTable RawDataUniqueID RawImageDigest
    NewRawImageDigest OriginalRawFileData OriginalRawFileDigest ProfileIFD NoiseProfile CacheBlob
    CacheVersion PreviewApplicationName PreviewApplicationVersion PreviewSettingsName
    PreviewSettingsDigest PreviewColorSpace PreviewDateTime JXLDistance JXLEffort JXLDecodeSpeed
    ImageDescription"""
_STALE = {TIFF.TAGS[name] for name in _STALE_NAMES.split()} | set(TIFF.TAG_FILTERED)
# DNG allows these of EXIF's tags in its first directory too.
_EXPOSURE = """ExposureTime FNumber ExposureProgram ISOSpeedRatings DateTimeOriginal MeteringMode
    ExposureBiasValue MaxApertureValue Flash FocalLength LensMake LensModel"""
_SHUFFLES = ("RowInterleaveFactor", "ColumnInterleaveFactor", "SubTileBlockSize")
_ENTRY_BYTES = 12


def _exposure_tags(tiff: TiffFile) -> Iterator[TiffTag]:
    pointer = tiff.pages.first.tags.get("ExifTag")
    if pointer is None or tiff.is_bigtiff:
        return
    start = pointer.valueoffset  # for this tag, tifffile gives where the directory lies
    tiff.filehandle.seek(start)
    count = int.from_bytes(tiff.filehandle.read(2), "little" if tiff.byteorder == "<" else "big")
    for entry in range(count):
        try:
            tag = TiffTag.fromfile(tiff, offset=start + 2 + entry * _ENTRY_BYTES)
        except tifffile.TiffFileError:
            return  # broken EXIF harms no pixel
        if tag.name in _EXPOSURE.split():
            yield tag


def _samples(page: TiffPage, tags: Tags) -> tuple[np.ndarray, int]:
    """The linear samples, and the most that they could be."""
    if page.samplesperpixel not in (1, 3):
        raise InputError(f"its pixels have {page.samplesperpixel} colours; develop it to RGB first")
    if any(numbers(tags, name, [1]).max() > 1 for name in _SHUFFLES):
        raise InputError("its rows or columns are interleaved; save it as an uncompressed DNG")
    samples = page.asarray()
    if page.axes.startswith("S"):
        samples = np.moveaxis(samples, 0, -1)
    table = numbers(tags, "LinearizationTable").astype(np.uint16)
    if table.size and samples.dtype.kind == "u":
        return table.take(samples, mode="clip"), 65535
    return samples, (1 << page.bitspersample) - 1


def read(file: BinaryIO, notify: Callable[[str], None]) -> Picture:
    with library_messages("tifffile") as messages, TiffFile(file) as tiff:
        pages = raw_directories(tiff)
        check_size(pages[0].imagewidth, pages[0].imagelength, len(pages))
        check_whole(tiff, pages)
        if any("invalid value offset" in text for text in messages):
            raise truncated()
        found = [*_exposure_tags(tiff), *tiff.pages.first.tags, *pages[0].tags]
        tags = tiff_tags.read_tags(tiff, (t for t in found if t.code not in TIFF.TAG_FILTERED))
        is_mosaic = pages[0].photometric == PHOTOMETRIC.CFA
        order = tiff_tags.order_in(tags) if is_mosaic else None
        wholes, (peak, *_) = zip(*(_samples(page, tags) for page in pages), strict=True)
    top, left, bottom, right = numbers(tags, "ActiveArea", (0, 0, *wholes[0].shape[:2])).astype(int)
    area = slice(top, bottom), slice(left, right)
    orientation = int(numbers(tags, "Orientation", [1])[0])
    sensor = replace(tiff_tags.sensor_in(tags), orientation=orientation, is_linear=True)

    kept = {name: tag for name, tag in tags.items() if tag.code not in _STALE}
    kept = {name: tag for name, tag in kept.items() if tag.kind <= DATATYPE.DOUBLE}
    is_float = wholes[0].dtype.kind == "f"
    if not is_float:  # without this tag white follows the depth, which may grow
        kept = (
            make_tag("WhiteLevel", DATATYPE.LONG, [peak] * np.atleast_3d(wholes[0]).shape[2]) | kept
        )
    negative = Negative(kept, order, sensor.black, wholes[0], area)
    frames = [whole[area] for whole in wholes]
    if is_float or peak > 65535:
        picture = Picture.from_values(frames, sensor=sensor, negative=negative)
    else:
        picture = Picture.from_pages(frames, peak, sensor=sensor, negative=negative)
    return replace(picture, bayer=order)


def check(picture: Picture, suffix: str) -> None:
    negative = picture.details.negative
    is_as_read = negative is not None and picture.bayer == negative.order
    if negative and is_as_read and (picture.bayer is None or "DNGVersion" in negative.tags):
        return
    if picture.frames[0].ndim == 3:
        raise InputError("a DNG holds a sensor's mosaic, and this picture is in colour; write .tif")
    if picture.bayer not in BAYER_ORDERS:
        raise InputError(
            "a DNG needs the order of a red, green and blue mosaic; give --bayer, or write .tif"
        )


def _spanning_its_levels(picture: Picture) -> Picture:
    """Signed or floating-point values on levels that reach from black to white, as a DNG's must."""
    if picture.mapping is None:
        return picture
    values, sensor = next(picture.values()).reshape(picture.frames[0].shape), picture.details.sensor
    low, high = Extent.of([values]).tame
    span = min(low, *(sensor.black or [0])), max(high, sensor.white or high)
    mapping = map_to_levels([values], False, span)
    return replace(picture, frames=(mapping.levels(values),), peak=mapping.peak, mapping=mapping)


def _made_up_tags(picture: Picture) -> tuple[Tags, list[str]]:
    """For a frame that came from no DNG; and what had to be assumed."""
    sensor, mapping, assumed = picture.details.sensor, picture.mapping, []
    offset, step = (mapping.offset, mapping.step) if mapping else (0, 1)
    black = [
        min(max((level - offset) / step, 0), picture.peak) for level in sensor.black or [0] * 4
    ]
    white = min((sensor.white - offset) / step, picture.peak) if sensor.white else picture.peak
    if sensor.black is None:
        assumed.append("black is 0 (see --raw-black)")
    if picture.bayer and sensor.neutral is None and sensor.from_xyz is None:
        sensor = replace(sensor, neutral=grey_world(picture.frames[0], picture.bayer, black))
        assumed.append("the scene is grey on average")
    if picture.bayer and sensor.from_xyz is None:
        sensor = replace(sensor, from_xyz=np.diag(sensor.neutral or (1, 1, 1)) @ XYZ_TO_SRGB)
        assumed.append("the sensor has sRGB's primaries")
    tags = tiff_tags.level_tags(black, white) | tiff_tags.colour_tags(sensor)
    tags |= make_tag("DNGVersion", DATATYPE.BYTE, bytes([1, 4, 0, 0]))
    tags |= make_tag("DNGBackwardVersion", DATATYPE.BYTE, bytes([1, 1, 0, 0]))
    tags |= make_tag("UniqueCameraModel", DATATYPE.ASCII, b"Unknown sensor\0")
    return tags | make_tag("Orientation", DATATYPE.SHORT, [sensor.orientation]), assumed


def write(file: BinaryIO, picture: Picture, peak: int, suffix: str) -> str | None:
    negative, sensor, notices = picture.details.negative, picture.details.sensor, []
    tags, samples = dict(negative.tags) if negative else {}, picture.frames[0]
    if negative and "DNGVersion" in tags:
        samples = next(picture.values())
        if sensor.black != negative.black:
            tags = {name: tag for name, tag in tags.items() if not name.startswith("BlackLevel")}
            tags |= tiff_tags.level_tags(sensor.black, None)
    else:
        picture = _spanning_its_levels(picture)
        made, assumed = _made_up_tags(picture)
        tags, samples = tags | made, picture.frames[0]
        if picture.mapping and not picture.mapping.keeps_values:
            notices.append(f"writing {picture.mapping}")
        if assumed:
            notices.append(f"the input does not say, so the DNG assumes: {', '.join(assumed)}")
    if picture.bayer and not (
        negative and picture.bayer == negative.order and "CFAPattern" in tags
    ):
        tags.pop("CFAPlaneColor", None)
        tags |= tiff_tags.order_tags(picture.bayer)
    if negative and negative.whole is not None:
        frame, samples = samples, negative.whole.astype(samples.dtype)
        samples[negative.area] = frame
    tifffile.imwrite(
        file,
        samples.astype(np.uint16) if samples.dtype == np.uint8 else samples,
        photometric=PHOTOMETRIC.CFA if picture.bayer else PHOTOMETRIC.LINEAR_RAW,
        planarconfig="contig" if samples.ndim == 3 else None,
        extrasamples=(),
        subfiletype=0,
        metadata=None,
        software="knnwave",
        byteorder="<",
        extratags=[(*tag, True) for tag in tags.values()],
    )
    return "; ".join(notices) or None
