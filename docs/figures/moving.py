"""Draws docs/temporal.webp: a coin circles before a still photograph, in noise of σ = 20."""

from pathlib import Path

import numpy as np
import skimage.data
from PIL import Image, ImageDraw

from knnwave import denoise
from knnwave.golden.noise import corrupt

FRAMES, SIDE, RADIUS = 16, 224, 21


def scene(time: int) -> np.ndarray:
    frame, coin = skimage.data.camera()[60 : 60 + SIDE, 190 : 190 + SIDE], skimage.data.coins()
    turn = 2 * np.pi * time / FRAMES
    y, x = round(70 + 18 * np.sin(turn)), round(165 + 18 * np.cos(turn))
    rows, columns = np.ogrid[:SIDE, :SIDE]
    inside = np.hypot(rows - y, columns - x) <= RADIUS
    return np.where(inside, np.roll(coin, (y - 186, x - 347), (0, 1))[:SIDE, :SIDE], frame)


def main() -> None:
    noisy = np.array([corrupt(scene(time), sigma=20, seed=time) for time in range(2 * FRAMES)])
    panels = {"noisy": noisy, "video": denoise(noisy), "--temporal": denoise(noisy, temporal=True)}
    pictures = [Image.fromarray(x) for x in np.concatenate(list(panels.values()), axis=2)[FRAMES:]]
    for picture in pictures:
        for place, label in enumerate(panels):
            at = place * SIDE + 6, SIDE - 22
            ImageDraw.Draw(picture).text(
                at, label, 255, font_size=15, stroke_width=2, stroke_fill=0
            )
    target = Path(__file__).resolve().parents[1] / "temporal.webp"
    pictures[0].save(target, save_all=True, append_images=pictures[1:], duration=80, quality=60)


if __name__ == "__main__":
    main()
