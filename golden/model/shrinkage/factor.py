"""A pixel's factor on σ: a logarithm in sixteenths of an octave, of which 0 changes nothing."""

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import OCTAVE
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.profile.noise import MANTISSA_BITS, POWERS
from knnwave.golden.model.shrinkage.lines import Sigma
from knnwave.golden.model.windows import Array

_OCTAVES = 16
"""Either way."""
_MULTIPLIERS = np.outer(1 << np.arange(2 * _OCTAVES), POWERS).ravel()


def scaled_bits(build: Build) -> int:
    """Of a plane's σ. Chroma's can be nearly four times the channels'."""
    return noise_bits(build) + 2 * build.joint_colour


def scaled(build: Build, sigma: Sigma, factor: Array | None) -> Sigma:
    """`sigma` times each factor, rounded down."""
    if factor is None:
        return sigma

    def times(multipliers: Array) -> Array:
        product = sigma * multipliers >> _OCTAVES + MANTISSA_BITS
        limited: Array = np.minimum(product, (1 << scaled_bits(build)) - 1).astype(np.int32)
        return limited

    index = factor.astype(np.intp) + _OCTAVES * OCTAVE
    return times(_MULTIPLIERS.take(index)) if np.ndim(sigma) else times(_MULTIPLIERS).take(index)


def block_factors(strip: Array | None, reach: int, stride: int = 1) -> Array | None:
    """Each block's, from the two samples just right of its middle. `reach` is odd."""
    if strip is None:
        return None
    height, width = (size - reach * stride for size in strip.shape)
    before, after = reach // 2 * stride, (reach // 2 + 1) * stride
    columns = strip[:, after : after + width].astype(np.int16)
    return columns[before : before + height] + columns[after : after + height] >> 1
