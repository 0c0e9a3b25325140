"""Fitting a picture to a format, and writing it whole or not at all."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from knnwave.files import formats
from knnwave.files.appearance import straight_alpha
from knnwave.files.faults import STANDARD_STREAM, about, label
from knnwave.files.picture import Picture
from knnwave.files.streams import check_destination, is_device, open_output
from knnwave.support.errors import InputError
from knnwave.support.progress import notify


@dataclass(frozen=True)
class _Fit:
    kind: formats.Format
    picture: Picture
    peak: int  # as the file will have it
    notices: list[str]


def check_writable(path: str | os.PathLike[str], picture: Picture) -> None:
    """Raise the InputError that `write_picture` would, without writing."""
    _fit(Path(path), picture)
    check_destination(Path(path))


def write_picture(path: str | os.PathLike[str], picture: Picture) -> None:
    """Write in the format that the suffix names. Any conversion is told on standard error."""
    path = Path(path)
    fit = _fit(path, picture)
    picture, notices = fit.picture, fit.notices
    if picture.alpha and picture.details.premultiplied and fit.kind is not formats.TIFF:
        picture = picture.with_frames(
            frame if alpha is None else straight_alpha(frame, alpha, picture.peak)
            for frame, alpha in zip(picture.frames, picture.alpha, strict=True)
        )
        notices.append("premultiplied colours are divided by their alpha")
    with open_output(path) as file:
        if notice := fit.kind.codec().write(file, picture, fit.peak, path.suffix.lower()):
            notices.append(notice)
    for notice in notices:
        notify(f"{label(path)}: {notice}")


def _fit(path: Path, picture: Picture) -> _Fit:
    kind = formats.format_by_suffix(path)
    if path == STANDARD_STREAM:
        raise InputError("only video goes to standard output; name a file for a picture")
    with about(path):
        if kind is formats.CAMERA:
            raise InputError("a camera's own format cannot be written; end the name in .dng")
        if kind is None or kind is formats.Y4M:
            raise InputError(
                "a picture's name must end in .png, .tif, .pgm, .ppm, .pbm, .bmp, .jpg, .fits,"
                " .dng, .npy or .raw"
            )
        if kind in (formats.TIFF, formats.DNG) and is_device(path):
            raise InputError(f"{kind.name} cannot be written to a pipe; name a file")
        notices = []
        if picture.alpha and not kind.alpha:
            if any(plane is not None and plane.min() < picture.peak for plane in picture.alpha):
                raise InputError(f"{kind.name} cannot hold transparency; write .png or .tif")
            picture = replace(picture, alpha=None)
            notices.append("the alpha channel, opaque everywhere, is left out")
        _check_pages(kind, picture)
        kind.codec().check(picture, path.suffix.lower())
        plain = not picture.alpha and all(frame.ndim == 2 for frame in picture.frames)
        peaks = (kind.grey_peaks if plain else kind.peaks) or (picture.peak,)
        if picture.peak > max(peaks):
            raise InputError(
                f"{kind.name} holds 8 bits a sample and this picture has"
                f" {picture.peak.bit_length()}; write .png or .tif"
            )
    peak = picture.peak if picture.peak in peaks else 255 if picture.peak < 255 else 65535
    if peak != picture.peak:
        notices.append(f"levels 0 to {picture.peak} are scaled to 0 to {peak} for {kind.name}")
    if picture.mapping and not kind.any_values:
        what = "the values as unsigned" if picture.mapping.keeps_values else picture.mapping
        notices.append(f"writing {what}; .tif, .fits and .npy keep the type")
    return _Fit(kind, picture, peak, notices)


def _check_pages(kind: formats.Format, picture: Picture) -> None:
    count = len(picture.frames)
    if count > 1 and not kind.stacks:
        raise InputError(f"{kind.name} holds one page and this picture has {count}; write .tif")
    shapes = {frame.shape for frame in picture.frames}
    alphas = {plane is None for plane in picture.alpha or ()}
    if (len(shapes) > 1 or len(alphas) > 1) and not kind.mixed_pages:
        raise InputError(f"{kind.name} cannot hold pages of different sizes or kinds; write .tif")
