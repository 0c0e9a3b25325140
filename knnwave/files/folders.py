"""Finding the images in folders."""

import os
from collections.abc import Sequence
from pathlib import Path

from knnwave.files import formats
from knnwave.files.faults import STANDARD_STREAM, label
from knnwave.files.raw_layout import RawLayout
from knnwave.files.reading import identify
from knnwave.files.streams import is_device, is_folder
from knnwave.support.errors import InputError
from knnwave.support.progress import notify


def expand_inputs(
    inputs: Sequence[Path], target: Path, raw: RawLayout | None
) -> list[tuple[Path, Path]]:
    """Each input file once, with its name under the output folder."""
    found: dict[tuple[str, str], tuple[Path, Path]] = {}
    for given in inputs:
        if given != STANDARD_STREAM and is_folder(given):
            names = [(path, path.relative_to(given)) for path in _images_in(given, target, raw)]
        else:
            names = [(given, Path("stdin" if given == STANDARD_STREAM else given.name))]
        for path, name in names:
            place = (os.path.realpath(path.parent), path.name)
            found.setdefault(place, (path, _with_true_suffix(name, path, raw)))
    return list(found.values())


def _images_in(folder: Path, target: Path, raw: RawLayout | None) -> list[Path]:
    images: list[Path] = []
    others: list[Path] = []
    results = os.path.realpath(target)
    # A folder that cannot be listed joins the inputs, to be reported and counted like a bad file.
    for root, folders, files in os.walk(folder, onerror=lambda e: images.append(Path(e.filename))):
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".") and os.path.realpath(Path(root, name)) != results
        )
        for path in (Path(root, name) for name in sorted(files) if not name.startswith(".")):
            (images if _is_image(path, raw) else others).append(path)
    if others:
        more = f" and {len(others) - 1} more" if len(others) > 1 else ""
        notify(f"skipping {label(others[0])}{more}: not in a format that knnwave reads")
    # An empty folder also joins them.
    return images or [folder]


def _is_image(path: Path, raw: RawLayout | None) -> bool:
    named = formats.format_by_suffix(path)
    if is_device(path):
        return False
    if named is formats.RAW and raw and raw.size:
        return True
    return named not in (None, formats.RAW) or _format_of(path, None) is not None


def _format_of(path: Path, raw: RawLayout | None) -> formats.Format | None:
    try:
        return identify(path, raw)
    except InputError:
        return None  # it is reported when its turn comes


def _with_true_suffix(name: Path, source: Path, raw: RawLayout | None) -> Path:
    kind = _format_of(source, raw)
    kind = formats.DNG if kind is formats.CAMERA else kind
    if kind is None or kind is formats.format_by_suffix(name):
        return name
    return name.with_name(name.name + kind.suffixes[0])
