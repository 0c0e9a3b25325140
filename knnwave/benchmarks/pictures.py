"""Folders of pictures for the benchmarks, at 8 bits."""

from pathlib import Path

import numpy as np

from knnwave.files import read_picture
from knnwave.files.folders import expand_inputs
from knnwave.golden.model.windows import Array
from knnwave.support.errors import InputError

_NOISY, _CLEAN = "_real", "_mean"


def _eight_bit(path: Path) -> Array:
    """A picture's first frame: grey, or red, green and blue."""
    picture = read_picture(path)
    return np.rint(picture.frames[0] * (255 / picture.peak)).astype(np.uint8)


def pictures_in(folder: Path) -> list[Array]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; give a folder of clean pictures")
    return [_eight_bit(path) for path, _ in expand_inputs([folder], folder, None)]


def camera_pairs(folder: Path) -> list[tuple[Array, Array]]:
    """(clean, noisy): each NAME_real is a camera's frame, and NAME_mean the mean of many."""
    pairs = []
    for path in sorted(folder.glob(f"*{_NOISY}.*")):
        clean = _eight_bit(path.with_stem(path.stem.removesuffix(_NOISY) + _CLEAN))
        noisy = _eight_bit(path)
        if clean.shape != noisy.shape:
            raise InputError(f"{path} and its mean must be of one size, with the same channels")
        pairs.append((clean, noisy))
    if not pairs:
        raise InputError(f"{folder} has no pair of NAME{_NOISY}.png and NAME{_CLEAN}.png")
    return pairs
