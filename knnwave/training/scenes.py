"""Clean scenes, as floating-point RGB from 0 to 255: photographs, slides and renders."""

import string

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter

from knnwave.golden.model.windows import Array
from knnwave.training.chance import Chance

HEIGHT, WIDTH = 272, 336
Shading = tuple[float, float]
"""How much an overlay brightens from top to bottom, and from left to right."""
_LETTERS = list(string.ascii_lowercase * 3 + string.ascii_uppercase + string.digits + " " * 18)


def blurred(planes: Array, sigma: float | tuple[float, float]) -> Array:
    return np.asarray(gaussian_filter(planes, sigma, truncate=2.5, axes=(0, 1)))


def resized(planes: Array, height: int, width: int, how: int = Image.Resampling.BICUBIC) -> Array:
    channels = np.moveaxis(planes.astype(np.float32), -1, 0)
    return np.dstack(
        [np.asarray(Image.fromarray(x).resize((width, height), how)) for x in channels]
    )


def photograph(chance: Chance, picture: Array, softness: float) -> Array:
    """A part of `picture`: as it is, reduced, or, that often, as soft as a camera's own."""
    picture = np.rot90(picture, chance.whole(0, 3))
    sharp = 1 if chance.happens(0.75) else chance.between(0.6, 1)
    zoom = chance.between(1, 3.5) if chance.happens(softness) else sharp
    part = picture[chance.window(picture.shape, round(HEIGHT / zoom), round(WIDTH / zoom))]
    scene = resized(part, HEIGHT, WIDTH)
    if chance.happens(0.3):
        scene = scene[..., chance.permutation(3)]
    if chance.happens(0.4):
        scene = scene * chance.between(0.25, 1.2) + chance.uniform(0, 20)
    if chance.happens(0.4):
        grey = scene.mean(axis=-1, keepdims=True)
        scene = grey + (scene - grey) * chance.uniform(0.2, 1)
    return np.asarray(scene.clip(0, 255))


def with_grain(chance: Chance, scene: Array) -> Array:
    """Faint grain that belongs to the picture, as film, paper and cloth have."""
    grain = blurred(chance.white(*scene.shape[:2], 1), chance.uniform(0.2, 0.7))
    return np.asarray((scene + grain * (chance.between(0.4, 2) / grain.std())).clip(0, 255))


def lettering(chance: Chance, height: int, width: int) -> Array:
    """How much of each pixel some lines of text cover."""
    page, size = Image.new("L", (width, height)), round(chance.between(9, 40))
    pen, font = ImageDraw.Draw(page), ImageFont.load_default(size)
    pen.fontmode = "1" if chance.happens(0.3) else "L"
    letters, pitch = round(chance.uniform(0.8, 2.4) * width / size), chance.between(1.1, 3)
    for top in range(chance.whole(0, size // 2), height, round(size * pitch)):
        pen.text((chance.whole(0, 16), top), "".join(chance.choice(_LETTERS, letters)), 255, font)
    return np.asarray(page, np.float32) / 255


def _colour(chance: Chance) -> Array:
    return np.broadcast_to(chance.uniform(-20, 275, chance.choice([1, 3])), 3).clip(0, 255)


def render(chance: Chance) -> Array:
    """Shapes, gratings and text, on a plain or shaded ground."""
    y, x = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)
    scene = np.full((HEIGHT, WIDTH, 3), _colour(chance), np.float32)

    def paint(cover: Array) -> None:
        scene[:] += cover.clip(0, 1)[..., None] * (_colour(chance).astype(np.float32) - scene)

    for _ in range(chance.whole(0, 6)):
        dx, dy = x - chance.uniform(0, WIDTH), y - chance.uniform(0, HEIGHT)
        angle, radius = chance.choice([0, np.pi / 2, chance.uniform(0, np.pi)]), np.hypot(dx, dy)
        along, reach = dx * np.cos(angle) + dy * np.sin(angle), chance.between(20, 400)
        wave = chance.between(0.1, 2.5)
        match chance.whole(0, 5):
            case 0:
                paint(along / reach)
            case 1:
                paint(1 - (radius / reach) ** 2)
            case 2:
                paint(reach / 2 - radius)
            case 3:
                paint((np.sin(along * wave) * chance.between(0.5, 8) + 0.5) * (radius < reach))
            case 4:
                paint(np.sin(dx * wave) * np.sin(dy * wave) * 8 * (abs(along) < reach))
            case _:
                paint((0.5 + 0.5 * np.cos(radius**2 * wave / 400)) * (radius < reach))
    if chance.happens(0.7):
        paint(lettering(chance, HEIGHT, WIDTH))
    return scene


def card(chance: Chance) -> Array:
    """A plain or gently shaded field, on which people try a noise meter first."""
    y, x = np.mgrid[-1 : 1 : HEIGHT * 1j, -1 : 1 : WIDTH * 1j].astype(np.float32)
    slopes = chance.uniform(-40, 40, 2).astype(np.float32) * chance.happens(0.5)
    shade = chance.uniform(50, 205) + chance.uniform(-30, 30, 3) * chance.happens(0.5)
    return np.asarray((slopes[0] * x + slopes[1] * y)[..., None] + shade, np.float32).clip(0, 255)


def texture(chance: Chance) -> Array:
    """Detail at every scale and in every place, as gravel and foliage have."""
    growth, field = chance.uniform(0.7, 1.3), np.zeros((HEIGHT, WIDTH, 1), np.float32)
    for octave in range(5):
        coarse = chance.white((HEIGHT >> octave) + 3, (WIDTH >> octave) + 3, 1)
        field += resized(coarse, HEIGHT, WIDTH) * growth**octave * (1 if octave else 0.2)
    field = np.tanh(field * (chance.between(0.3, 2) / field.std()))
    tint = chance.uniform(0.7, 1.1, 3).astype(np.float32)
    return np.asarray((120 + field * (chance.uniform(12, 50) / field.std())) * tint).clip(0, 255)


def overlay(chance: Chance, frame: Array, flags: Array, white: int, shading: Shading) -> None:
    """Lay bars or a caption over a frame, in place. They have little or none of its noise."""
    height, width = frame.shape[:2]
    areas: list[tuple[slice, slice]] = []
    if is_caption := chance.happens(0.5):
        size = round(height * chance.uniform(0.08, 0.4)), round(width * chance.uniform(0.4, 1.6))
        areas.append(chance.window(frame.shape, *size))
    elif chance.happens(0.5):
        bar = round(height * chance.uniform(0.05, 0.3))
        areas += [np.s_[:bar, :], np.s_[-bar:, :]]
    else:
        bar = round(width * chance.uniform(0.05, 0.3))
        areas += [np.s_[:, :bar], np.s_[:, -bar:]]
    for area in areas:
        shape = frame[area].shape
        patch = np.full(shape, chance.uniform(10, 120))
        for axis, rise in enumerate(shading):
            patch += np.expand_dims(np.linspace(0, rise, shape[axis]), (1 - axis, 2))
        patch = patch.clip(0, 130)
        if is_caption:
            # In 4:2:2, text is in luma alone.
            patch[..., : 1 if shape[2] == 2 else 3] += (
                120 * lettering(chance, *shape[:2])[..., None]
            )
            patch += chance.white(*shape) * chance.between(0.3, 1.5) * chance.happens(0.3)
        frame[area], flags[area] = np.rint(patch * white / 255), False
