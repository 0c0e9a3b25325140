"""σ at a local mean, from a noise profile, by small tables of logarithms."""

from functools import lru_cache
from math import log2

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import (
    LEVEL_FRACTION_BITS,
    OCTAVE,
    SHOT_OFFSET,
    UNIT_SIGMA,
    Profile,
)
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS, noise_bits
from knnwave.golden.model.windows import Array

MANTISSA_BITS = 4
LOGS = tuple(int(OCTAVE * log2(1 + (n + 0.5) / 16)) for n in range(16))
"""The logarithm of the four bits that follow a number's leading one."""
POWERS = tuple(round(16 * 2 ** (n / OCTAVE)) for n in range(OCTAVE))
SUMS = tuple(round(OCTAVE / 2 * log2(1 + 4 ** (-(2 * n + 0.5) / OCTAVE))) for n in range(16))
"""What the smaller of two variances adds to the larger's logarithm, by half their distance."""
SIXTEENTH = UNIT_SIGMA - NOISE_FRACTION_BITS * OCTAVE
"""The logarithm of the least σ."""


def logarithm(number: Array) -> Array:
    """16 log2, rounded down; 0 counts as 1."""
    number = np.maximum(number, 1).astype(np.int64)
    exponent = np.frexp(number)[1] - 1
    return OCTAVE * exponent + np.take(LOGS, (number << MANTISSA_BITS >> exponent) - 16)


def power(log: Array | int, bits: int) -> Array:
    """2^((`log` - `SIXTEENTH`) / 16), rounded down, and kept under 2^`bits`."""
    kept = np.clip(np.asarray(log, np.int64), 0, SIXTEENTH + OCTAVE * bits - 1)
    return np.take(POWERS, kept % OCTAVE) << kept // OCTAVE >> MANTISSA_BITS + SIXTEENTH // OCTAVE


def height_log(mean: Array, black: int) -> Array:
    """8 log2 of how far a mean, in quarter levels, lies above `black`."""
    return logarithm(mean.astype(np.int64) - (black << LEVEL_FRACTION_BITS)) >> 1


def variance_log(height: Array, read: int, gain: int) -> Array:
    shot = gain + height - SHOT_OFFSET
    distance = np.where(shot < read, read - shot - 1, shot - read) >> 1
    return np.maximum(shot, read) + np.take((*SUMS, 0), distance, mode="clip")


@lru_cache(maxsize=4)
def _logs(profile: Profile, bits: int) -> Array:
    heights = height_log(np.arange(1 << bits + LEVEL_FRACTION_BITS), profile.black)
    return variance_log(heights, profile.read, profile.gain).astype(np.int16)


def local_log(build: Build, profile: Profile, mean: Array) -> Array:
    """The logarithm of σ, for means in quarter levels."""
    return _logs(profile, build.bits).take(mean, mode="clip")


@lru_cache(maxsize=4)
def _sigmas(profile: Profile, bits: int, sigma_bits: int) -> Array:
    logs = _logs(profile, bits)
    return (power(logs, sigma_bits) * (logs >= UNIT_SIGMA)).astype(np.int32)


def local_noise(build: Build, profile: Profile, mean: Array) -> Array:
    """σ in sixteenths, for means in quarter levels; 0 if it is under one level, since rounding
    to whole levels would put back what filtering took."""
    return _sigmas(profile, build.bits, noise_bits(build)).take(mean, mode="clip")
