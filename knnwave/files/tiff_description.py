"""A TIFF's descriptions. OME, ImageJ and tifffile keep a stack's axes and scale in them, and count
on its directories, so those are written back as they were laid out."""

import re
from collections.abc import Callable, Sequence

from tifffile import PHOTOMETRIC, PLANARCONFIG, TiffFile, TiffPage

from knnwave.files import tiff_pages
from knnwave.files.picture import Directory
from knnwave.files.tiff_directories import imagej_count

_PLAIN_MODELS = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB, PHOTOMETRIC.CFA)
_FILE_REFERENCE = re.compile(r"<((?:\w+:)?UUID)\b[^>]*>\s*([^<]*?)\s*</\1>")
_OWN_IDENTITY = re.compile(r"<(?:\w+:)?OME\b[^>]*?\sUUID=[\"']([^\"']*)")


def _for_a_copy(xml: str, notify: Callable[[str], None]) -> str:
    """OME-XML may name its own file, which would send a reader back to the noisy pixels."""
    xml = re.sub(r"(\sBigEndian=[\"'])(true|1)", r"\1false", xml)
    own = _OWN_IDENTITY.findall(xml)[:1]
    named = {identity for _, identity in _FILE_REFERENCE.findall(xml)}
    if len(named | set(own)) <= 1:
        return _FILE_REFERENCE.sub("", xml)
    notify(
        "it is one of several OME files that name each other; give their results the same names,"
        " in a folder of their own"
    )
    return xml


def _keeps_its_shape(page: TiffPage) -> bool:
    model = tiff_pages.colour_model(page)
    is_plain = model in _PLAIN_MODELS or not tiff_pages.holds_levels(page)
    is_grey = model == PHOTOMETRIC.MINISWHITE
    return (is_plain or is_grey) and tiff_pages.orientation(page) not in range(2, 9)


def described(
    tiff: TiffFile,
    directories: Sequence[TiffPage],
    counts: Sequence[int],
    notify: Callable[[str], None],
) -> tuple[Directory, ...]:
    """How to write back `directories`, which gave so many pages each; or nothing, if plainly."""
    texts = [page.description for page in directories]
    if texts[0].startswith('{"format": "knnwave-depth"'):
        return ()
    if tiff.is_imagej and not tiff.is_ome and imagej_count(tiff) != sum(counts):
        return ()
    if tiff.is_ome or tiff.is_imagej or tiff.is_shaped:
        is_whole = [page.index for page in directories] == list(range(len(directories)))
        depths = {page.bitspersample for page in directories}
        is_rescaled = len(depths) > 1
        if is_rescaled or not is_whole or not all(map(_keeps_its_shape, directories)):
            if tiff.is_ome:
                notify("its pages are converted, so its OME description no longer fits them")
            return ()
        if tiff.is_ome:
            texts[0] = _for_a_copy(texts[0], notify)
    if not any(texts):
        return ()
    layout = []
    for page, text, count in zip(directories, texts, counts, strict=True):
        channels = page.samplesperpixel if tiff_pages.splits_channels(page) else 1
        planar = page.planarconfig == PLANARCONFIG.SEPARATE
        layout.append(Directory(text, channels, planar))
        layout += [Directory("", channels, planar)] * (count // channels - 1)
    return tuple(layout)
