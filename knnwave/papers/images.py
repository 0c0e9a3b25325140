"""The papers' test images, or freely licensed samples that stand in for them."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import skimage.data
from numpy.typing import NDArray
from skimage.measure import block_reduce

from knnwave.files import read_picture
from knnwave.files.formats import format_by_suffix
from knnwave.files.levels import rescale
from knnwave.support.progress import notify

# By file name: the image's shape, and the scikit-image sample that can stand in for it.
_WANTED = {
    "goldhill256": ((256, 256), "camera"),
    "montage256": ((256, 256), "camera"),
    "lena256": ((256, 256), "camera"),
    "lena256_rgb": ((256, 256, 3), "astronaut"),
    "mandrill512_rgb": ((512, 512, 3), "chelsea"),
}


@dataclass(frozen=True)
class Source:
    name: str
    pixels: NDArray[np.uint8]
    caveat: str | None = None  # why figures measured on it say nothing about the printed ones
    fallback: bool = False  # the wanted file could have been supplied, but was not

    @property
    def comparable(self) -> bool:
        return self.caveat is None


class Library:
    """The wanted images anywhere under a folder; of two with one name, the shallower is taken."""

    def __init__(self, folder: Path | None) -> None:
        self._paths: dict[str, Path] = {}
        if folder is None or not os.path.isdir(folder):  # noqa: PTH112 (is_dir() can raise)
            cause = "no --images folder was given" if folder is None else f"{folder} is no folder"
            notify(f"{cause}: using sample images, so the figures are not comparable")
            return
        found = (
            Path(root, name)
            for root, _, names in os.walk(folder)
            for name in names
            if Path(name).stem.lower() in _WANTED and format_by_suffix(Path(name))
        )
        for path in sorted(found, key=lambda path: (len(path.parts), path)):
            self._paths.setdefault(path.stem.lower(), path)

    def get(self, name: str) -> Source:
        shape, sample = _WANTED[name]
        if name not in self._paths:
            caveat = f"{name}.png was not found, so scikit-image's {sample} stands in"
            return Source(sample, _sample(sample, shape[0]), caveat, fallback=True)
        picture = read_picture(self._paths[name])
        pixels = rescale(picture.frames[0], picture.peak, 255)
        grey = pixels.ndim == 2 or bool((pixels == pixels[..., :1]).all())
        if len(shape) == 2 and pixels.ndim == 3:
            pixels = np.rint(pixels.mean(axis=2)).astype(np.uint8)
        elif len(shape) == 3 and pixels.ndim == 2:
            pixels = np.dstack([pixels] * 3)
        if pixels.shape == shape and grey == (len(shape) == 2):
            return Source(name, pixels)
        kind = "grey" if len(shape) == 2 else "colour"
        caveat = f"this {name} is not the {shape[1]}x{shape[0]} {kind} image that is wanted"
        return Source(name, pixels, caveat, fallback=True)


def _sample(name: str, side: int) -> NDArray[np.uint8]:
    pixels = getattr(skimage.data, name)()
    factor = max(1, len(pixels) // side)
    return np.rint(block_reduce(pixels, (factor, factor, 1)[: pixels.ndim], np.mean)).astype(
        np.uint8
    )
