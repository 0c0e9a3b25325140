"""Quality in colour, with no setting but the preset: photographs, real cameras, and a clip."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

import skimage.data

from knnwave.benchmarks.clip import clip_quality, read_clip
from knnwave.benchmarks.figures import Figure
from knnwave.benchmarks.peers import colour_peers
from knnwave.benchmarks.pictures import camera_pairs, pictures_in
from knnwave.benchmarks.quality import SELF_TUNED, Images, mean_psnr, self_tuned, unaided
from knnwave.golden.metrics import mse, psnr
from knnwave.golden.model.windows import Array
from knnwave.support.progress import notify

_SAMPLES = ("astronaut", "coffee", "chelsea")
_LEAST_HARM = 42
_FIVE_PAIRS_BEFORE, _FIVE_PAIRS_TARGETS = 33.22, {"video": 36.7, "quality": 37.3}
_PEER_SIGMA = 4
"""A camera's noise is correlated, so a filter for white noise does best told this many times it."""


def photographs(images: Images, set_name: str) -> Iterator[Figure]:
    yield from unaided(images, set_name)
    for preset in SELF_TUNED:
        worst = min(psnr(image, self_tuned(preset=preset)(image, 0)) for image in images)
        yield Figure(f"{preset}, the worst clean picture", worst, "dB", at_least=_LEAST_HARM)
    for name, restore in colour_peers().items():
        yield Figure(f"{name}, 25/0%, σ given", mean_psnr(images, restore, 25, 0), "dB")


def cameras(pairs: Sequence[tuple[Array, Array]]) -> Iterator[Figure]:
    before = fmean(psnr(*pair) for pair in pairs)
    yield Figure("camera pairs, before", before, "dB")
    targets = _FIVE_PAIRS_TARGETS if round(before, 2) == _FIVE_PAIRS_BEFORE else {}
    presets = {preset: self_tuned(preset=preset) for preset in SELF_TUNED}
    for name, restore in (presets | colour_peers()).items():
        reached = fmean(
            psnr(clean, restore(noisy, _PEER_SIGMA * mse(clean, noisy) ** 0.5))
            for clean, noisy in pairs
        )
        yield Figure(f"{name}, camera pairs", reached, "dB", at_least=targets.get(name))


def colour(images: Path | None, pairs: Path | None, clip: Path | None) -> Iterator[Figure]:
    """Every input is read first, so that a bad one is met before minutes of work."""
    if images is None:
        pictures = [getattr(skimage.data, name)() for name in _SAMPLES]
    else:
        pictures = [picture for picture in pictures_in(images) if picture.ndim == 3]
    real, video = pairs and camera_pairs(pairs), clip and read_clip(clip)
    if pictures:
        yield from photographs(pictures, images.resolve().name if images else "")
    else:
        notify(f"{images} has no colour picture, so the rows for photographs are left out")
    if real:
        yield from cameras(real)
    if video:
        yield from clip_quality(video)
