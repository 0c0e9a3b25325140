"""Animated PNG: each frame is a patch that is laid on a canvas."""

import struct
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from knnwave.files.faults import damaged
from knnwave.files.png_chunks import Chunk, Header

_CLEAR, _RESTORE = 1, 2
_CONTROL = struct.Struct(">IIIII4sBB")


@dataclass
class Patch:
    width: int
    height: int
    left: int
    top: int
    delay: bytes
    dispose: int = 0
    blend: int = 0
    data: list[bytes] = field(default_factory=list)

    def control(self, sequence: int) -> Chunk:
        place = (self.width, self.height, self.left, self.top)
        return b"fcTL", _CONTROL.pack(sequence, *place, self.delay, self.dispose, self.blend)


def find_patches(chunks: Iterable[Chunk]) -> list[Patch]:
    """The animation's frames. Image data before the first is a still for older viewers."""
    patches: list[Patch] = []
    for kind, body in chunks:
        if kind == b"fcTL":
            patches.append(Patch(*_CONTROL.unpack(body)[1:]))
        elif kind in (b"IDAT", b"fdAT") and patches:
            patches[-1].data.append(body if kind == b"IDAT" else body[4:])
    return patches


def compose(
    header: Header, patches: list[Patch], decode: Callable[[Patch], np.ndarray], peak: int
) -> list[np.ndarray]:
    """The whole frames that a viewer shows."""
    frames: list[np.ndarray] = []
    for patch in patches:
        if patch.left + patch.width > header.width or patch.top + patch.height > header.height:
            raise damaged("a frame lies outside the picture")
        pixels = np.atleast_3d(decode(patch))
        if not frames:
            canvas = np.zeros((header.height, header.width, pixels.shape[2]), pixels.dtype)
        area = canvas[patch.top : patch.top + patch.height, patch.left : patch.left + patch.width]
        before = area.copy()
        blends = patch.blend and pixels.shape[2] in (2, 4) and frames
        area[:] = _over(pixels, before, peak) if blends else pixels
        frames.append(canvas.copy())
        if patch.dispose in (_CLEAR, _RESTORE):
            area[:] = before if patch.dispose == _RESTORE else 0
    return frames


def _over(front: np.ndarray, back: np.ndarray, peak: int) -> np.ndarray:
    cover = front[..., -1:] / peak
    through = back[..., -1:] / peak * (1 - cover)
    alpha = cover + through
    colour = (front[..., :-1] * cover + back[..., :-1] * through) / np.where(alpha, alpha, 1)
    return np.where(cover, np.rint(np.dstack([colour, alpha * peak])), back)
