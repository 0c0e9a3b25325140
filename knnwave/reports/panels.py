"""Pictures side by side, each under its caption."""

from collections.abc import Mapping

import numpy as np
from PIL import Image, ImageDraw, ImageFont

_LEAST_WIDTH, _GAP, _CAPTION_HEIGHT, _FONT_SIZE = 256, 8, 32, 20


def side_by_side(panels: Mapping[str, np.ndarray]) -> np.ndarray:
    """One 8-bit picture from several of one shape. Small ones are enlarged, pixel by pixel."""
    height, width, *colour = next(iter(panels.values())).shape
    zoom = -(-_LEAST_WIDTH // width)
    pitch = width * zoom + _GAP
    size = pitch * len(panels) - _GAP, height * zoom + _CAPTION_HEIGHT
    sheet = Image.new("RGB" if colour else "L", size, "white")
    font = ImageFont.load_default(_FONT_SIZE)
    for index, (caption, pixels) in enumerate(panels.items()):
        enlarged = Image.fromarray(pixels.repeat(zoom, axis=0).repeat(zoom, axis=1))
        sheet.paste(enlarged, (index * pitch, _CAPTION_HEIGHT))
        ImageDraw.Draw(sheet).text((index * pitch + 2, 4), caption, fill="black", font=font)
    return np.asarray(sheet)
