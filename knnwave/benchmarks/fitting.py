"""Fits the context rule's weights on crops, and prints them for the model's `weights.py`.

    python -m knnwave.benchmarks.fitting set12/ kodak/ pairs/

Each step in turn moves to its neighbouring value while that raises the mean PSNR of the integer
model, given the true σ.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import numpy as np
import typer

from knnwave.api import denoise
from knnwave.benchmarks.pictures import camera_pairs, pictures_in
from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS
from knnwave.golden.metrics import psnr
from knnwave.golden.model.shrinkage.frame import shrink_frame
from knnwave.golden.model.shrinkage.weights import FITTED, Weights
from knnwave.golden.model.windows import Array
from knnwave.golden.noise import corrupt
from knnwave.golden.reference.colour import AXES

_NOISES = ((25, 0), (10, 0.1))
_SIDE = 128
_LEVELS = 3
_LEAST_GAIN = 0.001  # dB
# A multiple of σ from this list costs one adder. The DCT has few steps, and needs finer ones.
_ONE_ADDER = sorted({digits << shift for digits in (1, 3, 5, 7, 9) for shift in range(10)})
_VALUES = {"dct": list(range(2, 256, 2)), "dct_kept": list(range(35))}


@dataclass(frozen=True)
class Case:
    clean: Array
    noisy: Array
    """With its impulses already removed."""
    sigmas: Array
    """By channel and level."""


def _crops(picture: Array, count: int) -> list[tuple[slice, ...]]:
    """Squares spread evenly along the diagonal."""
    spare = [max(side - _SIDE, 0) for side in picture.shape[:2]]
    corners = [[room * (2 * n + 1) // (2 * count) for room in spare] for n in range(count)]
    return [tuple(slice(start, start + _SIDE) for start in corner) for corner in corners]


def made_cases(pictures: Sequence[Array], crops: int) -> Iterator[Case]:
    for seed, picture in enumerate(pictures):
        axis = -1 if picture.ndim == 3 else None
        for crop in _crops(picture, crops):
            for sigma, impulses in _NOISES:
                noisy = corrupt(picture[crop], sigma=sigma, impulses=impulses, seed=seed)
                replaced = denoise(noisy, channel_axis=axis, bypass_shrinkage=True)
                yield Case(picture[crop], replaced, np.full((3, _LEVELS), sigma))


def level_sigmas(noise: Array) -> Array:
    """The size of RGB noise's horizontal and vertical Haar details, by opponent axis and level."""
    low, sigmas = noise @ AXES.T, []
    for _ in range(_LEVELS):
        a, b, c, d = (
            low[y : y - 1 or None : 2, x : x - 1 or None : 2] for y, x in np.ndindex(2, 2)
        )
        sigmas.append(np.sqrt(np.mean((a - d) ** 2 + (b - c) ** 2, axis=(0, 1)) / 4))
        low = (a + b + c + d) / 2
    return np.transpose(sigmas)


def camera_cases(pairs: Sequence[tuple[Array, Array]], crops: int) -> Iterator[Case]:
    for clean, noisy in pairs:
        sigmas = level_sigmas(noisy.astype(float) - clean)
        yield from (Case(clean[crop], noisy[crop], sigmas) for crop in _crops(clean, crops))


def score(weights: Weights, preset: str, cases: Sequence[Case]) -> float:
    build = Config.preset(preset, layout="rgb" if cases[0].clean.ndim == 3 else "grey").build

    def restored(case: Case) -> Array:
        noise = np.rint(case.sigmas * 2**NOISE_FRACTION_BITS).astype(int).tolist()
        return shrink_frame(build, noise, case.noisy, 0, build.full_scale, weights)

    return fmean(psnr(case.clean, restored(case)) for case in cases)


def _moved(weights: Weights, name: str, places: Sequence[int], by: int) -> Weights:
    steps, values = list(getattr(weights, name)), _VALUES.get(name, _ONE_ADDER)
    for place in places:
        steps[place] = values[np.clip(values.index(steps[place]) + by, 0, len(values) - 1)]
    return replace(weights, **{name: tuple(sorted(steps))})


def fit(weights: Weights, names: Sequence[str], preset: str, cases: Sequence[Case]) -> Weights:
    """Each of `names` is moved as a whole, and then a step at a time."""
    best = score(weights, preset, cases)
    for name in names:
        places = range(len(getattr(weights, name)))
        for moving in dict.fromkeys([tuple(places), *((place,) for place in places)]):
            for by in (1, -1):
                before = weights
                while True:
                    trial = _moved(weights, name, moving, by)
                    if (reached := score(trial, preset, cases)) < best + _LEAST_GAIN:
                        break
                    weights, best = trial, reached
                if weights != before:
                    break
        print(f"{name} = {getattr(weights, name)}  # {best:.3f} dB", flush=True)
    return weights


def main(grey: Path, colour: Path, pairs: Path) -> None:
    """From folders of clean grey pictures, of clean colour ones, and of cameras' pairs."""
    greys, colours = pictures_in(grey), pictures_in(colour)
    # Photographs' chroma is soft. With red mirrored, it has the sharp edges that graphics have.
    sharp = [np.dstack([picture[:, ::-1, 0], picture[..., 1:]]) for picture in colours[::6]]
    in_colour = [*made_cases(colours + sharp, 1), *camera_cases(camera_pairs(pairs), 3)]
    in_grey = [*made_cases(greys, 2), *made_cases([picture[..., 1] for picture in colours], 1)]
    weights = fit(FITTED, ["finest", "coarser", "clipping"], "video", in_grey)
    weights = fit(weights, ["dct_kept", "dct", "dct_excess"], "quality", in_grey)
    chroma = ["chroma_down", "chroma_along", "chroma_coarser", "chroma_finest"]
    weights = fit(weights, chroma, "video", in_colour)
    # The DCT leaves less in luma than Haar does, and to take too much costs more than too little.
    fit(weights, ["luma_down", "luma_along"], "quality", in_colour)


if __name__ == "__main__":
    typer.run(main)
