"""What the live design shows: a moving scene, its noise, and the split screen."""

from dataclasses import dataclass

import numba
import numpy as np
import skimage.data

from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.windows import Array
from knnwave.golden.video.modes import Mode

PHOTO_BITS = 6
ZOOM = 2
PAN = 2, 1
"""Pixels a frame, rightwards and downwards."""

SEEDS = 0x2545F491, 0x9E3779B9, 0x6A09E667
"""Of each channel's generator: xorshift32, from Marsaglia's "Xorshift RNGs"."""
DICE, DIE_BITS = 4, 5
"""Gaussian noise is the sum of this many uniform numbers."""
GAIN_FRACTION_BITS = 6
ODDS_BITS = 9
TOP_LEVEL = 127
SIGMA_A_LEVEL = (DICE * (4**DIE_BITS - 1) / 12) ** 0.5 / 2**GAIN_FRACTION_BITS

BUTTONS = "more_noise", "less_noise", "more_impulses", "fewer_impulses", "right", "left"
SPLIT_STEP = 4
DIVIDER = 2
"""The width of the white line at the split."""


@dataclass(frozen=True)
class Knobs:
    split: int
    """The first column that is not noisy."""
    noise: int = 69
    """σ, in units of `SIGMA_A_LEVEL`."""
    impulses: int = 51
    """Samples in 512 that turn black or white."""

    def turned(self, held: set[str], width: int) -> "Knobs":
        """After one frame with those buttons held."""

        def moved(value: int, up: str, down: str, top: int, step: int = 1) -> int:
            wanted = value + step * ((up in held) - (down in held))
            return wanted if 0 <= wanted <= top else value

        return Knobs(
            moved(self.split, "right", "left", width, SPLIT_STEP),
            moved(self.noise, "more_noise", "less_noise", TOP_LEVEL),
            moved(self.impulses, "more_impulses", "fewer_impulses", TOP_LEVEL),
        )


def photograph() -> Array:
    """256 x 192 pixels of scikit-image's coffee cup, by Rachel Michetti, under CC0."""
    blocks = skimage.data.coffee()[8:392, 44:556].reshape(192, 2, 256, 2, 3)
    return (blocks.sum(axis=(1, 3)) >> 10 - PHOTO_BITS).astype(np.uint16)


def scene(photo: Array, mode: Mode, number: int) -> Array:
    """Frame `number` of a pan over the photograph and its mirror images."""
    large = photo.repeat(ZOOM, axis=0).repeat(ZOOM, axis=1)
    left, top = (step * number for step in PAN)
    tiled = np.pad(large, ((0, top + mode.height), (0, left + mode.width), (0, 0)), "symmetric")
    view = tiled[top : top + mode.height, left : left + mode.width]
    return view << 8 - PHOTO_BITS | view >> 2 * PHOTO_BITS - 8


@numba.njit
def _xorshift(states: Array, count: int) -> Array:
    words = np.empty((count, len(states)), np.int64)
    for n in range(count):
        words[n] = states
        for channel, x in enumerate(states):
            x ^= x << 13 & 0xFFFFFFFF
            x ^= x >> 17
            states[channel] = x ^ x << 5 & 0xFFFFFFFF
    return words


def add_noise(clean: Array, knobs: Knobs, states: Array) -> Array:
    """`states` move on by one step a pixel."""
    words = _xorshift(states, clean.size // len(states)).reshape(clean.shape)
    face = 2**DIE_BITS - 1
    thrown = sum(words >> n * DIE_BITS & face for n in range(DICE)) - DICE * face // 2
    noise = thrown * knobs.noise + 2 ** (GAIN_FRACTION_BITS - 1) >> GAIN_FRACTION_BITS
    hit = (words >> DICE * DIE_BITS) % 2**ODDS_BITS < knobs.impulses
    return np.where(hit, 255 * (words >> 31), np.clip(clean + noise, 0, 255)).astype(np.uint16)


class LiveModel:
    """The design from reset. Its first frame is not filtered, since the core learns from it."""

    def __init__(self, config: Config, mode: Mode, photo: Array) -> None:
        self.mode, self.photo, self.core = mode, photo, CoreModel(config.build)
        self.settings = Settings.from_config(config, mode.width, mode.height)
        self.knobs, self.states, self.number = Knobs(mode.width // 2), np.array(SEEDS), 0

    def next_frame(self, held: set[str]) -> Array:
        """What the monitor shows. The buttons that are `held` change the frame after it."""
        self.clean = scene(self.photo, self.mode, self.number)
        self.noisy = self.restored = add_noise(self.clean, self.knobs, self.states)
        if self.number:
            self.restored = self.core.process(self.settings, self.noisy).output
        split, shown = self.knobs.split, self.restored.astype(np.uint8)
        shown[:, :split] = self.noisy[:, :split]
        shown[:, split : split + DIVIDER] = 255
        self.knobs, self.number = self.knobs.turned(held, self.mode.width), self.number + 1
        return shown
