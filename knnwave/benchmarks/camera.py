"""The camera preset on raw frames, with no setting but the layout."""

from collections.abc import Iterator, Sequence
from importlib import util
from pathlib import Path
from statistics import fmean

import numpy as np
import skimage.data

from knnwave.api import denoise
from knnwave.benchmarks.figures import Figure
from knnwave.benchmarks.pictures import pictures_in
from knnwave.files import RawLayout, read_picture
from knnwave.golden import sensor
from knnwave.golden.metrics import psnr
from knnwave.golden.model.windows import Array, planes
from knnwave.support.progress import notify

_SAMPLES = ("astronaut", "coffee", "chelsea")
_GAIN = _READ = 12
_GAINS = (1, 4, 12, 48)
_KODAK_TARGETS = {"raw": 37.3, "raw with defects": 37.0}
_KODAK_BEFORE = 34.3
_GLINTS = {"white": (0.5, 1, 0.6), "red": (1, 0.3, 0.1)}
_APART = 29
_STUCK = {"pixels": (1, 1), "2x2 groups": (2, 2), "rows": (1, _APART)}
"""The height and width of the defect in each square of that side."""
_CHART = RawLayout((1920, 1080), 12, False, "bggr")
_GREY_PATCHES = [(427, 292), (430, 358), (433, 427), (434, 499), (434, 570), (434, 640)]
"""Their centres in the green plane of the chart's even rows, from white to black."""
_PATCH_REACH = 16


def _camera(frame: Array, profile: Sequence[float] | None = None) -> Array:
    return denoise(frame, preset="camera", layout="bayer", white=sensor.WHITE, profile=profile)


def anscombe_bm3d(frame: Array, gain: float, read: float) -> Array:
    """Each colour through the generalised Anscombe transform, BM3D, and the asymptotically
    unbiased inverse. It is told the sensor's figures."""
    from bm3d import BM3DProfile, bm3d

    options, result = BM3DProfile(), np.empty(frame.shape)
    options.num_threads = 1
    floor = (read / gain) ** 2
    for colour in planes(2):
        electrons = (frame[colour] - float(sensor.BLACK)) / gain
        even = bm3d(2 * np.sqrt(np.maximum(electrons + 3 / 8 + floor, 0)), 1, options)
        result[colour] = sensor.BLACK + gain * (even**2 / 4 - 1 / 8 - floor)
    return result


def photographs(pictures: Sequence[Array]) -> Iterator[Figure]:
    clean = [sensor.mosaic(picture) for picture in pictures]

    def exposed(gain: float) -> list[Array]:
        return [sensor.expose(levels, gain, _READ, seed) for seed, levels in enumerate(clean)]

    def score(frames: Sequence[Array]) -> float:
        return fmean(psnr(*pair, sensor.WHITE) for pair in zip(clean, frames, strict=True))

    plain = exposed(_GAIN)
    spoilt = [sensor.with_defects(frame, seed=seed) for seed, frame in enumerate(plain)]
    targets = _KODAK_TARGETS if round(score(plain), 1) == _KODAK_BEFORE else {}
    for name, frames in [("raw", plain), ("raw with defects", spoilt)]:
        yield Figure(f"{name}, before", score(frames), "dB")
        reached = score([_camera(frame) for frame in frames])
        yield Figure(f"camera, {name}", reached, "dB", at_least=targets.get(name))
    for gain in _GAINS:
        frames, profile = exposed(gain), (sensor.BLACK, _READ, gain)
        told, measured = (score([_camera(x, given) for x in frames]) for given in (profile, None))
        yield Figure(f"lost by measuring, gain {gain}", told - measured, "dB", at_most=0.2)
    if util.find_spec("bm3d"):
        reached = score([anscombe_bm3d(frame, _GAIN, _READ) for frame in plain])
        yield Figure("Anscombe + BM3D, raw, profile given", reached, "dB")


def highlights(pictures: Sequence[Array]) -> Iterator[Figure]:
    """White pixels that should stay, and white pixels that should go."""
    clean = [sensor.mosaic(picture) for picture in pictures]

    def dimmed(frames: Sequence[Array], places: Sequence[Array]) -> float:
        results = [_camera(frame)[where] for frame, where in zip(frames, places, strict=True)]
        return 100 * float(np.mean(np.concatenate(results) < 0.9 * sensor.WHITE))

    for name, colour in _GLINTS.items():
        lit = [
            sensor.expose(x + sensor.glints(x.shape, colour, seed), seed=seed)
            for seed, x in enumerate(clean)
        ]
        yield Figure(f"{name} glints, dimmed", dimmed(lit, [x == sensor.WHITE for x in lit]), "%")
    for name, (rows, columns) in _STUCK.items():
        tile = np.zeros((_APART, _APART), bool)
        tile[:rows, :columns] = True
        places = [
            np.pad(tile, [(0, n) for n in x.shape], "wrap")[: len(x), : x.shape[1]] for x in clean
        ]
        spoilt = [
            np.where(where, sensor.WHITE, sensor.expose(x, seed=seed))
            for seed, (x, where) in enumerate(zip(clean, places, strict=True))
        ]
        yield Figure(f"white {name}, left in", 100 - dimmed(spoilt, places), "%")


def _mean_and_noise(patch: Array) -> tuple[float, float]:
    """The noise is what a plane through the patch leaves."""
    terms = np.stack([np.ones(patch.size), *np.indices(patch.shape).reshape(2, -1)], axis=1)
    fitted = terms @ np.linalg.lstsq(terms, patch.ravel(), rcond=None)[0]
    return float(patch.mean()), float(np.std(patch.ravel() - fitted))


def grey_patches(chart: Array) -> Iterator[Figure]:
    before, after = (frame[::2, 1::2].astype(np.float64) for frame in (chart, _camera(chart)))
    for number, centre in enumerate(_GREY_PATCHES, 1):
        patch = tuple(slice(middle - _PATCH_REACH, middle + _PATCH_REACH) for middle in centre)
        (mean, noise), (new_mean, left) = (_mean_and_noise(x[patch]) for x in (before, after))
        name = f"chart's grey patch {number}"
        yield Figure(f"{name}, noise left", 100 * left / noise, "%", at_most=35)
        yield Figure(f"{name}, mean moved", 100 * abs(new_mean / mean - 1), "%", at_most=0.5)


def camera(images: Path | None, chart: Path | None) -> Iterator[Figure]:
    if images is None:
        pictures = [getattr(skimage.data, name)() for name in _SAMPLES]
    else:
        pictures = [picture for picture in pictures_in(images) if picture.ndim == 3]
    if chart is not None:
        yield from grey_patches(read_picture(chart, _CHART).frames[0])
    if pictures:
        yield from photographs(pictures)
        yield from highlights(pictures)
    else:
        notify(f"{images} has no colour picture, so the rows for a simulated sensor are left out")
