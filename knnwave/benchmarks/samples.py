"""Clean grey images to measure quality on: the user's folder, or freely licensed samples."""

from pathlib import Path

import numpy as np
import skimage.data

from knnwave.files import read_picture
from knnwave.files.folders import expand_inputs
from knnwave.support.errors import InputError

_SAMPLES = ("camera", "coins", "moon", "brick")


def grey_images(folder: Path | None) -> tuple[str, list[np.ndarray]]:
    """What the images are, and the first frame of each, from 0 to 1."""
    if folder is None:
        images = [getattr(skimage.data, name)() / 255 for name in _SAMPLES]
        return f"scikit-image's {', '.join(_SAMPLES)}", images
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; give --images a folder of clean images")
    pictures = (read_picture(path) for path, _ in expand_inputs([folder], folder, None))
    frames = [picture.frames[0] / picture.peak for picture in pictures]
    images = [frame.mean(axis=2) if frame.ndim == 3 else frame for frame in frames]
    return f"{len(images)} image(s) in {folder}", images
