"""A shot is a noisy frame with its right answer, as a core of one layout would be given it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from knnwave.golden.configuration.config import Config
from knnwave.golden.model.windows import Array
from knnwave.golden.noise import corrupt
from knnwave.training import camera, scenes
from knnwave.training.chance import Chance

LAYOUTS = ("grey", "rgb", "yuv422")
KINDS = {"clean": 0.2, "white": 0.3, "camera": 0.38, "smeared": 0.12}
PAIR, _PAIR_SHARE = "pair", 0.3
_VOUCHERS = (0.32, (8, 9)), (0.13, (5, 7, 8)), (0.015, (4, 5)), (0, (1, 2, 5))
"""By the least density: what the core may have in force, after a reset or a cut too."""


@dataclass(frozen=True)
class Shot:
    kind: str
    config: Config
    clean: Array
    noisy: Array
    """Before impulses. All three frames are (height, width, channels)."""
    frame: Array
    sigma: tuple[float, float] | None
    """Of white noise, in luma and in chroma, in the frame's own levels."""
    shading: scenes.Shading = (0, 0)


def _in_layout(frame: Array, layout: str, limited: bool) -> Array:
    if layout == "rgb":
        return frame
    planes = frame @ camera.TO_YCBCR.T
    if layout == "grey":
        return np.asarray(planes[..., :1])
    chroma = (planes[:, ::2, 1:] + planes[:, 1::2, 1:]).reshape(planes.shape[:2]) / 2
    if limited:
        return np.dstack([16 + planes[..., 0] * (219 / 255), 128 + chroma * (224 / 255)])
    return np.dstack([planes[..., 0], 128 + chroma])


def _scene(chance: Chance, kind: str, pictures: Sequence[Array]) -> tuple[Array, Array]:
    """Noisy and clean RGB. White noise is not added yet, since it goes by the layout."""
    if chance.happens(0.3 if kind == "clean" else 0.06):
        scene = scenes.render(chance)
    else:
        scene = scenes.photograph(
            chance, pictures[chance.whole(0, len(pictures) - 1)], 0.6 if kind == "camera" else 0.3
        )
        if kind in ("clean", "white") and chance.happens(0.3):
            scene = scenes.with_grain(chance, scene)
    if kind == "white":
        return scene, scene
    if kind == "clean":
        return (camera.coded(chance, scene, scene)[0] if chance.happens(0.2) else scene,) * 2
    pair = (camera.photographed if kind == "camera" else camera.smeared)(chance, scene)
    if chance.happens(0.6 if kind == "camera" else 0.2):
        pair = camera.coded(chance, *pair)
    return pair


def _white_noise(
    chance: Chance, shape: tuple[int, ...], is_grey: bool
) -> tuple[Array, float, float]:
    """With its σ in luma and in chroma, which are mostly equal."""
    share = 0 if is_grey else 1 if chance.happens(0.88) else max(chance.uniform(-0.5, 1.4), 0)
    noise, sigma = chance.white(*shape), chance.between(1.5 if share == 1 else 4, 60)
    if shape[2] == 3:
        noise = share * noise + (1 - share) * noise.mean(axis=-1, keepdims=True)
    else:
        noise[..., 1:] *= share
    return sigma * noise, sigma, share * sigma


def _shot(chance: Chance, kind: str, layout: str, noisy: Array, clean: Array) -> Shot:
    bits = 8 if chance.happens(0.8) else chance.choice([10, 12, 16])
    limited = layout == "yuv422" and chance.happens(0.7)
    config = Config.preset(layout=layout, bits=bits, range="limited" if limited else None)
    if is_grey := layout != "grey" and chance.happens(0.08):
        noisy, clean = (_in_layout(x, "grey", limited).repeat(3, axis=-1) for x in (noisy, clean))
    noisy, clean = (_in_layout(x, layout, limited) for x in (noisy, clean))
    unit, top, sigma = 1 << bits - 8, config.build.full_scale, None
    if kind == "white":
        noise, luma, chroma = _white_noise(chance, clean.shape, is_grey)
        noisy, sigma = clean + noise, (luma * unit, chroma * unit)
    low, high = (16 * unit, 235 * unit) if limited else (0, top)
    noisy, clean = (np.rint(x * unit).clip(low, high).astype(np.uint16) for x in (noisy, clean))
    frame, density = noisy, 0.0
    if chance.happens({"white": 0.45, "clean": 0.2}.get(kind, 0.06)):
        density = chance.choice([chance.between(0.002, 0.2), chance.uniform(0.05, 0.7)])
        how = "salt-and-pepper"
        if density < 0.2 and chance.happens(0.2):
            how, config = "random", config.changed(detector="random")
        seed = chance.whole(0, 1 << 30)
        frame = corrupt(noisy, impulses=density, kind=how, peak=top, seed=seed)
    if layout == "yuv422" and not is_grey and chance.happens(0.4):
        # From 4:2:0, whose lines of chroma are shown twice.
        for each in (clean, noisy, frame):
            each[1::2, :, 1] = each[::2, :, 1]
        sigma = None
    vouchers = next(choices for least, choices in _VOUCHERS if density >= least)
    config = config.changed(vouchers=chance.choice(vouchers))
    return Shot(kind, config, clean, noisy, frame, sigma)


def shots(chance: Chance, pictures: Sequence[Array], pairs: Sequence[Array] = ()) -> Iterator[Shot]:
    """One random scene in each layout. `pairs` are a real camera's, each clean and then noisy."""
    if pairs and chance.happens(_PAIR_SHARE):
        kind, pair = PAIR, pairs[chance.whole(0, len(pairs) - 1)]
        height, width = (size // 2 * 2 for size in pair[0].shape[:2])
        area = chance.window(pair[0].shape, min(height, scenes.HEIGHT), min(width, scenes.WIDTH))
        clean, noisy = (x[area].astype(np.float32) for x in pair)
    else:
        kind = str(chance.choice(list(KINDS), p=list(KINDS.values())))
        noisy, clean = _scene(chance, kind, pictures)
    for layout in LAYOUTS:
        yield _shot(chance, kind, layout, noisy, clean)


def chart_shots(chance: Chance) -> Iterator[Shot]:
    """A noisy card or a clean render, in each layout. Photographs give too few of either."""
    kind, draw = ("white", scenes.card) if chance.happens(0.6) else ("clean", scenes.render)
    scene = draw(chance)
    for layout in LAYOUTS:
        yield _shot(chance, kind, layout, scene, scene)


def hard_shots(chance: Chance, pictures: Sequence[Array]) -> Iterator[Shot]:
    """Textures and scaled pictures, with overlays that are shaded and so not flat."""
    kind = str(chance.choice(["white", "clean", "smeared"], p=[0.65, 0.13, 0.22]))
    if kind == "clean" or (kind == "white" and chance.happens(0.4)):
        scene = scenes.texture(chance)
    else:
        scene = scenes.photograph(chance, pictures[chance.whole(0, len(pictures) - 1)], 0.2)
    pair = camera.smeared(chance, scene, scaled=True) if kind == "smeared" else (scene, scene)
    for layout in LAYOUTS:
        down, across = chance.uniform(-80, 80, 2) * [[0, 1], [1, 0], [1, 1]][chance.whole(0, 2)]
        yield replace(_shot(chance, kind, layout, *pair), shading=(down, across))
