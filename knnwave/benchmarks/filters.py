"""How long each software filter takes."""

import time
from collections.abc import Iterable, Iterator

import skimage.data

from knnwave.benchmarks.figures import Figure
from knnwave.golden.filters import FILTERS, apply_filter
from knnwave.golden.noise import corrupt

_USUAL = (512, 2.0)  # the image's side, and the target in seconds
_EXCEPTIONS = {"switching-wavelet": (256, 20.0)}


def filter_speeds(names: Iterable[str] = FILTERS) -> Iterator[Figure]:
    """Wall-clock seconds for each filter, with its defaults, on a grey photograph at noise 10/10%.

    A first call on a few pixels keeps imports and Numba's compilation out of the figure.
    """
    noisy = corrupt(skimage.data.camera(), sigma=10, impulses=0.1)
    for name in names:
        side, target = _EXCEPTIONS.get(name, _USUAL)
        apply_filter(name, noisy[:4, :4], peak=255)
        start = time.perf_counter()
        apply_filter(name, noisy[:side, :side], peak=255)
        yield Figure(f"{name}, {side}x{side}", time.perf_counter() - start, "s", at_most=target)
