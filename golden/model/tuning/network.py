"""The meter's network in integers, and the way from its logarithms back to σ."""

from collections.abc import Sequence

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.meter_weights import Network
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.tuning.histogram import OCTAVE

WEIGHT_FRACTION_BITS = 6
BIAS_INPUT = 512
"""What a unit's first weight multiplies."""
UNIT_BITS = 12
"""Every unit, outputs too, is rounded down and clipped to this many bits without a sign."""
POWERS = tuple(round(64 * 2 ** (n / 64)) for n in range(64))
NEAR, EASING_BITS = OCTAVE // 4, 2


def infer(network: Network, inputs: Sequence[int]) -> list[int]:
    units = np.array(inputs)
    for layer in network:
        sums = np.array(layer) @ np.concatenate([[BIAS_INPUT], units])
        units = np.clip(sums >> WEIGHT_FRACTION_BITS, 0, (1 << UNIT_BITS) - 1)
    return list(units.tolist())


def eased(held: int, fresh: int) -> int:
    """A small change is mostly chance, so a quarter of it is taken; a large one is taken whole."""
    change = fresh - held
    return held + (change + 2 >> EASING_BITS) if -NEAR <= change < NEAR else fresh


def sigma_of(build: Build, output: int) -> int:
    """In sixteenths. An output is log2(16 σ). It is never 0, which registers take for "as luma"."""
    octaves, fraction = divmod(output, OCTAVE)
    return min(POWERS[fraction >> 1] << octaves >> 6, (1 << noise_bits(build)) - 1)
