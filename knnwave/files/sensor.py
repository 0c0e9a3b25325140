"""What a file says of the sensor that took it.

A *cell* is a mosaic's top left 2x2 pixels, row by row. Its *order* is their four colours' letters.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from knnwave.files.appearance import upright
from knnwave.support.errors import InputError

BAYER_ORDERS = ("rggb", "bggr", "grbg", "gbrg")
UNKNOWN_ORDER = "????"
XYZ_TO_SRGB = np.array(
    [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]]
)

_Item = TypeVar("_Item")


@dataclass(frozen=True, eq=False)
class Sensor:
    """Levels are in the file's own units. None means that the file does not say."""

    black: tuple[float, ...] | None = None  # for each pixel of the cell
    white: float | None = None
    neutral: tuple[float, ...] | None = None  # its red, green and blue for something grey
    from_xyz: np.ndarray | None = None  # 3x3, to its red, green and blue
    orientation: int = 1  # as in EXIF, and not yet applied
    is_linear: bool = False  # even if the picture is no mosaic


def cell_order(rows: Sequence[str]) -> str:
    """The order of a colour filter pattern, which must repeat every two pixels."""
    pattern = np.array([list(row.lower()) for row in rows])
    tiled = np.tile(pattern, (2, 2))
    if all(np.array_equal(tiled, np.roll(tiled, 2, axis)) for axis in (0, 1)):
        return "".join(tiled[:2, :2].ravel())
    height, width = pattern.shape
    name = " (X-Trans)" * (pattern.shape == (6, 6))
    if pattern.shape == (4, 4) and np.array_equal(pattern[::2, ::2], pattern[1::2, 1::2]):
        name = " (Quad Bayer)"
    raise other_pattern(f"{width}x{height}{name}, {' '.join(rows[:8]).upper()}")


def other_pattern(name: str) -> InputError:
    return InputError(
        f"its colour filter pattern is {name}, and only 2x2 mosaics can be filtered;"
        " demosaic it first, and denoise the colour picture"
    )


def shifted_cell(cell: Sequence[_Item], down: int, across: int) -> list[_Item]:
    """The cell of the same mosaic that starts so many pixels further on."""
    return [cell[(row + down) % 2 * 2 + (column + across) % 2] for row, column in np.ndindex(2, 2)]


def upright_cell(cell: Sequence[_Item], shape: Sequence[int], orientation: int) -> list[_Item]:
    """The cell of a mosaic of this stored shape, once it is turned upright."""
    rows, columns = np.indices([2 + size % 2 for size in shape[:2]])
    places = upright(rows % 2 * 2 + columns % 2, orientation)
    return [cell[place] for place in places[:2, :2].ravel()]


def cell_planes(mosaic: np.ndarray) -> list[np.ndarray]:
    return [mosaic[row::2, column::2] for row, column in np.ndindex(2, 2)]


def grey_world(mosaic: np.ndarray, order: str, black: Sequence[float]) -> tuple[float, ...]:
    """A `neutral` that takes the scene to be grey on average, leaving out its highlights."""
    height, width = (size // 2 for size in mosaic.shape)
    step = 1 + max(height, width) // 512
    planes = [plane[:height:step, :width:step].ravel() for plane in cell_planes(mosaic)]
    cells = np.array(planes, float) - np.array(black)[:, None]
    cells = cells[:, np.isfinite(cells).all(axis=0)]
    if not cells.size:
        return 1, 1, 1
    brightest = cells.max(axis=0)
    unclipped = brightest < 0.98 * brightest.max()
    means = (cells[:, unclipped] if unclipped.any() else cells).mean(axis=1)
    red, green, blue = (means[[own == colour for own in order]].mean() for colour in "rgb")
    if min(red, green, blue) <= 0:
        return 1, 1, 1
    return tuple(np.clip([red / green, 1, blue / green], 1 / 8, 8).tolist())
