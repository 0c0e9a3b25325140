"""From samples as stored to the picture as seen: orientation, palettes and inks."""

from contextlib import suppress

import numpy as np

from knnwave.files.levels import bands, look_up

ORIENTATION_TAG = 274
CMYK_NOTICE = "CMYK is converted to RGB, without colour management"


def upright(page: np.ndarray, orientation: int) -> np.ndarray:
    """Apply an EXIF or TIFF orientation; values outside 2 to 8 change nothing."""
    if orientation in (5, 6, 7, 8):
        page = page.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        page = page[:, ::-1]
    return page[::-1] if orientation in (3, 4, 7, 8) else page


def upright_density(x: float, y: float, orientation: int) -> tuple[float, float] | None:
    if not (0 < x < 1e7 and 0 < y < 1e7):
        return None
    return (y, x) if orientation in (5, 6, 7, 8) else (x, y)


def split_exif(block: bytes | None) -> tuple[int, bytes | None]:
    """The orientation, and the rest of the block without it and without the thumbnail."""
    if not block:
        return 1, None
    from PIL import Image

    orientation, rest, exif = 1, None, Image.Exif()
    with suppress(Exception):  # viewers show a picture whose EXIF is broken, and so do we
        exif.load(block)
        orientation = int(exif.pop(ORIENTATION_TAG, 1))
        rest = exif.tobytes() if len(exif) else None
    return orientation, rest


def apply_palette(indices: np.ndarray, palette: np.ndarray) -> np.ndarray:
    """Colours from an (N, 3) palette; greys if it holds nothing else."""
    return look_up(palette[:, 0] if (palette == palette[:, :1]).all() else palette, indices)


def cmyk_to_rgb(page: np.ndarray, peak: int) -> np.ndarray:
    """R = (1 - C)(1 - K), and so on. Channels after K are kept."""
    result = np.delete(page, 3, axis=2)
    for band in bands(page):
        light = peak - page[band, :, :4].astype(np.uint32)
        result[band, :, :3] = (light[..., :3] * light[..., 3:] + peak // 2) // peak
    return result


def straight_alpha(frame: np.ndarray, alpha: np.ndarray, peak: int) -> np.ndarray:
    """Colours that were stored multiplied by alpha, divided by it again."""
    result = np.empty_like(frame)
    for band in bands(frame):
        cover = np.maximum(alpha[band], 1).astype(np.float64)
        gain = peak / (cover[..., None] if frame.ndim == 3 else cover)
        result[band] = np.minimum(np.rint(frame[band] * gain), peak)
    return result


def matching_profile(profile: bytes | None, frame: np.ndarray) -> bytes | None:
    """An ICC profile, if it is for the frame's colour space."""
    space = b"RGB " if frame.ndim == 3 else b"GRAY"
    return profile if profile and profile[16:20] == space else None
