"""From folders of pictures to weights, and how they do on pictures that were held out."""

import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar

import numpy as np

from knnwave.benchmarks.figures import Figure
from knnwave.benchmarks.pictures import camera_pairs, pictures_in
from knnwave.golden.configuration.meter_weights import MeterWeights
from knnwave.golden.model.tuning.details import MIN_HEIGHT, MIN_WIDTH, is_measurable
from knnwave.golden.model.windows import Array
from knnwave.support.errors import InputError, ToolError, install_advice
from knnwave.support.progress import progress_bar
from knnwave.synth.cost.workers import local_workers
from knnwave.training.chance import Chance
from knnwave.training.examples import Example, example
from knnwave.training.shots import LAYOUTS, chart_shots, hard_shots, shots

T = TypeVar("T")

_HELD_PICTURES, _HELD_SCENES = 8, 10
"""One in so many is kept out of the fit."""
_SCENES_A_JOB, _SCENES_A_CHART = 10, 10


def _share(items: Sequence[T], held_out: bool) -> list[T]:
    """A lone picture has to serve both ends."""
    return [x for n, x in enumerate(items) if (n % _HELD_PICTURES == 0) == held_out] or list(items)


def _in_colour(folder: Path, picture: Array) -> Array:
    if not is_measurable(*picture.shape[1::-1]):
        raise InputError(
            f"{folder} has a picture of {picture.shape[1]}x{picture.shape[0]}; training needs"
            f" {MIN_WIDTH}x{MIN_HEIGHT} or more"
        )
    return picture if picture.ndim == 3 else np.dstack([picture] * 3)


def _store(images: Path, pairs: Path | None, store: Path) -> None:
    """Workers map these files, so that the pictures are read, and held in memory, once."""
    for n, picture in enumerate(pictures_in(images)):
        np.save(store / f"picture{n:08}.npy", _in_colour(images, picture))
    if pairs is not None:
        for n, pair in enumerate(camera_pairs(pairs)):
            np.save(store / f"pair{n:08}.npy", [_in_colour(pairs, frame) for frame in pair])


@cache
def _stored(store: Path, kind: str, held_out: bool) -> list[Path]:
    return _share(sorted(store.glob(f"{kind}*.npy")), held_out)


class _Mapped(Sequence[Array]):
    """A file is open only while it is in use, since a process may open few."""

    def __init__(self, paths: list[Path]) -> None:
        self._paths = paths

    def __len__(self) -> int:
        return len(self._paths)

    def __getitem__(self, index: int) -> Array:  # type: ignore[override]
        return np.asarray(np.load(self._paths[index], mmap_mode="r"))


def scene_examples(store: Path, seed: int, number: int) -> list[Example]:
    """One for each layout. They depend on these arguments alone, whichever worker makes them."""
    chance, held_out = Chance(seed, number), number % _HELD_SCENES == 0
    pictures, pairs = (_Mapped(_stored(store, kind, held_out)) for kind in ("picture", "pair"))
    return [example(chance, shot) for shot in shots(chance, pictures, pairs)]


def chart_examples(seed: int, number: int) -> list[Example]:
    chance = Chance(seed, number, 1)
    return [example(chance, shot) for shot in chart_shots(chance)]


def hard_examples(store: Path, seed: int, number: int) -> list[Example]:
    chance = Chance(seed, number, 2)
    pictures = _Mapped(_stored(store, "picture", number % _HELD_SCENES == 0))
    return [example(chance, shot) for shot in hard_shots(chance, pictures)]


def _simulate(workers: Executor, store: Path, scenes: int, seed: int) -> Iterator[list[Example]]:
    charts = scenes // _SCENES_A_CHART
    jobs = {partial(scene_examples, store, seed): scenes, partial(chart_examples, seed): charts}
    jobs[partial(hard_examples, store, seed)] = charts
    with progress_bar("Simulating cameras", sum(jobs.values())) as advance:
        for job, count in jobs.items():
            for examples in workers.map(job, range(count), chunksize=_SCENES_A_JOB):
                yield examples
                advance(1)


def train(
    images: Path, pairs: Path | None, *, scenes: int, seed: int, jobs: int
) -> tuple[MeterWeights, list[Figure]]:
    if find_spec("torch") is None:
        raise ToolError(f"training needs PyTorch; {install_advice('train')}")
    with tempfile.TemporaryDirectory() as store:
        _store(images, pairs, Path(store))
        with local_workers(jobs) as workers:
            made = list(_simulate(workers, Path(store), scenes, seed))
    return fitted_to(made, seed)


def fitted_to(made: Sequence[Sequence[Example]], seed: int) -> tuple[MeterWeights, list[Figure]]:
    """`made` is by scene and layout. There is a step of the fit for each scene."""
    from knnwave.training.fitting import fit, scores

    networks, figures = {}, list[Figure]()
    with progress_bar("Fitting", len(LAYOUTS) * len(made)) as advance:
        for layout, examples in zip(LAYOUTS, zip(*made, strict=True), strict=True):
            fitted = [x for number, x in enumerate(examples) if number % _HELD_SCENES]
            networks[layout] = fit(layout, fitted, len(made), seed, advance)
            figures += scores(layout, networks[layout], examples[::_HELD_SCENES])
    return MeterWeights(networks), figures
