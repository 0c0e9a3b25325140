"""A simulated camera, and what else befalls a picture on its way. Levels run from 0 to 255."""

import io

import numpy as np
from PIL import Image
from scipy.ndimage import convolve1d

from knnwave.golden.model.windows import Array
from knnwave.training.chance import Chance
from knnwave.training.scenes import blurred, resized

TO_YCBCR = np.array(
    [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32
)
_TO_RGB = np.linalg.inv(TO_YCBCR)
_GAMMA, _TOE = 2.2, 0.01


def _demosaiced(chance: Chance, noise: Array) -> Array:
    """Each colour is interpolated from its own sites, by itself or as a difference from green."""
    sites = np.zeros(noise.shape, np.float32)
    sites[::2, ::2, 0] = sites[::2, 1::2, 1] = sites[1::2, ::2, 1] = sites[1::2, 1::2, 2] = 1
    mosaic, taps = (noise * sites).sum(axis=-1), [0.5, 1, 0.5]
    around = sum(convolve1d(mosaic, [0.25, 0, 0.25], axis) for axis in (0, 1))
    alike = sum(convolve1d(mosaic, [0.25, 0, 0, 0, 0.25], axis) for axis in (0, 1))
    guided = chance.choice([0, 0.5, 1], p=[0.2, 0.4, 0.4])
    green = np.where(sites[..., 1], mosaic, around + float(guided) / 2 * (mosaic - alike))
    guide = green * np.float32(guided > 0)
    red, blue = (
        guide + convolve1d(convolve1d((mosaic - guide) * sites[..., n], taps, 0), taps, 1)
        for n in (0, 2)
    )
    return np.dstack([red, green, blue])


def _sensor_noise(chance: Chance, scene: Array) -> Array:
    """Shot and read noise, after white balance, demosaicing, the colour matrix and gamma."""
    light = (scene / 255) ** _GAMMA
    gains = np.array([chance.uniform(1.2, 2.6), 1, chance.uniform(1.2, 2.6)], np.float32)
    variance = light * gains + chance.between(0.001, 0.2) * gains**2
    noise = _demosaiced(chance, np.sqrt(variance) * chance.white(*scene.shape[:2], 1))
    matrix = -chance.uniform(0, 1, (3, 3)) * [[0, 0.8, 0.2], [0.3, 0, 0.4], [0.1, 0.7, 0]]
    matrix += np.diag(1 - matrix.sum(axis=1))
    slope = (light + chance.between(_TOE / 3, _TOE * 5)) ** (1 / _GAMMA - 1)
    return np.asarray(noise @ matrix.T.astype(np.float32) * slope)


def _smoothed(chance: Chance, noise: Array) -> Array:
    """What a camera's own filter leaves: blotches in chroma, and soft grain or specks in luma."""
    planes = noise @ TO_YCBCR.T
    luma, chroma = planes[..., :1], planes[..., 1:]
    if chance.happens(0.8):
        chroma[:] = blurred(chroma, chance.between(0.7, 5)) * chance.between(0.5, 1.5)
    if chance.happens(0.7):
        coarse = blurred(luma, chance.between(0.6, 2))
        fine = luma - coarse
        limit = fine.std() * chance.uniform(0, 2.5)
        luma[:] = coarse + fine - chance.uniform(0.5, 1) * fine.clip(-limit, limit)
    if chance.happens(0.5):
        luma[:] = blurred(luma, chance.uniform(0.4, 0.9))
    return np.asarray(planes @ _TO_RGB.T)


def _at_level(noise: Array, level: float) -> Array:
    return np.asarray(noise * (level / noise.std()))


def photographed(chance: Chance, scene: Array) -> tuple[Array, Array]:
    """A frame from a random camera, and the mean of many such."""
    noise = _sensor_noise(chance, scene)
    if chance.happens(0.8):
        noise = _smoothed(chance, noise)
    if chance.happens(0.3):
        amount, radius = chance.uniform(0.3, 1.5), chance.uniform(0.7, 1.5)
        scene, noise = (
            x + amount * (luma - blurred(luma, radius))
            for x in (scene, noise)
            for luma in [x[..., 1:2]]
        )
    if chance.happens(0.15):
        height, width = scene.shape[:2]
        zoom = chance.uniform(1.1, 2.2)
        noise = resized(noise[: round(height / zoom), : round(width / zoom)], height, width)
    return scene + _at_level(noise, chance.between(1.5, 16)), scene


def smeared(chance: Chance, scene: Array, *, scaled: bool = False) -> tuple[Array, Array]:
    """Other noise: streaks along the line, grain, unequal channels, photons, or scaled."""
    height, width = scene.shape[:2]
    level, shared = chance.between(3, 30), chance.choice([0, 1, chance.random()])
    noise = (1 - shared) * chance.white(*scene.shape) + shared * chance.white(height, width, 1)
    noise = noise.astype(np.float32)
    match 4 if scaled else chance.whole(0, 4):
        case 0:
            noise = blurred(noise, (0, chance.between(0.5, 3)))
        case 1:
            noise = blurred(noise, chance.between(0.3, 1.2))
        case 2:
            noise *= chance.uniform(0.2, 1, 3).astype(np.float32)
        case 3:
            noise *= np.sqrt(scene + chance.between(2, 60))
        case _:
            down, across = chance.choice([(2, 2), (2, 2), (1, 2), (2, 1), (1.5, 1.5), (3, 3)])
            how = chance.choice([Image.Resampling.NEAREST] * 2 + [Image.Resampling.BICUBIC])
            part = np.s_[: round(height / down), : round(width / across)]
            scene, noise = (resized(x[part], height, width, how) for x in (scene, noise))
    return scene + _at_level(noise, level), scene


def _through(frame: Array, kind: str, **settings: int) -> Array:
    file = io.BytesIO()
    Image.fromarray(np.rint(frame).clip(0, 255).astype(np.uint8)).save(file, kind, **settings)
    return np.asarray(Image.open(file), np.float32)


def coded(chance: Chance, frame: Array, mean: Array) -> tuple[Array, Array]:
    """After JPEG, or as a key frame of VP8 video. The mean loses only chroma's resolution."""
    if chance.happens(0.25):
        subsampling, frame = 2, _through(frame, "WEBP", quality=chance.whole(70, 98), method=0)
    else:
        subsampling, quality = chance.whole(0, 2), 100 - round(chance.between(1.5, 30))
        frame = _through(frame, "JPEG", quality=quality, subsampling=subsampling)
    return frame, _through(mean, "JPEG", quality=100, subsampling=subsampling)
