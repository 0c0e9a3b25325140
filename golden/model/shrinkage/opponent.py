"""RGB as luma and two chromas, whose noises are independent and whose detail is mostly luma's.

The planes are about (R + G + B) 2/3, R - B and G - (R + B)/2, each one bit longer than a sample,
and the chromas offset so that grey lies in the middle. Going there and back errs by under half a
level, so it is exact once rounded.
"""

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.windows import Array, signed_type

FRACTION_BITS = 2
"""Of the planes, from the transform's output to the way back."""


def from_rgb(build: Build, frame: Array) -> list[Array]:
    red, green, blue = (frame[..., n].astype(signed_type(build.bits + 5)) for n in range(3))
    outer = red + blue
    magenta_to_green = 2 * green - outer >> 1
    luma, grey = outer + (5 * magenta_to_green + 3 >> 3), 1 << build.bits
    return [luma, red - blue + grey, magenta_to_green + grey]


def to_rgb(build: Build, planes: Array) -> list[Array]:
    """From planes with `FRACTION_BITS`, rounded to the nearest level and not yet clipped."""
    luma, grey = planes[0].astype(np.int32), np.int32(1 << build.bits + FRACTION_BITS)
    blue_to_red, magenta_to_green = planes[1:] - grey
    shift = FRACTION_BITS + 4
    outer = 8 * luma - 5 * magenta_to_green + (1 << shift - 1)
    # The quarter of a level that rounding down took from the third plane, on average.
    green = outer + 16 * magenta_to_green + (1 << shift - 2)
    return [word >> shift for word in (outer + 8 * blue_to_red, green, outer - 8 * blue_to_red)]
