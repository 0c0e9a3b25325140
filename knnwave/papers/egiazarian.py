"""The main paper's Tables 1 and 2, and its Figure 3."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

import knnwave
from knnwave.golden.filters import apply_filter
from knnwave.golden.metrics import mae, psnr
from knnwave.golden.noise import corrupt
from knnwave.golden.reference.wavelet import estimate_sigma, ti_denoise
from knnwave.papers.images import Library, Source
from knnwave.papers.results import MAE, PSNR, Cell, Check, Table, cells, error_picture

KEY = "egiazarian"
AUTHORS = "Egiazarian, Astola, Atourian and Gevorkian"
TITLE = (
    "Combining the discrete wavelet transforms and nearest neighbour filters for image restoration"
)

_SIGMA = 10
_SEEDS = range(5)
_STAIRCASE = (1.75, 2.25, 2.75, 3.5)
_FILTERS = {"MED": "median", "KNN": "knn", "LUM": "lum"}
_TABLE_1 = {"MED": (27.14, 7.66), "KNN": (28.16, 6.95), "LUM": (27.94, 7.01)}
_TABLE_2 = {
    "MED": (27.43, 7.32),
    "KNN": (28.34, 6.74),
    "LUM": (28.61, 6.30),
    "MMENN": (30.49, 5.58),
}
_FIGURE_3 = {"Noisy": (15.3, 19.7), "MMENN": (29.9, 5.9)}


def tables(library: Library) -> list[Table]:
    source = library.get("goldhill256")
    noisy = _noisy(source, 0.04)
    filtered = {
        label: [apply_filter(name, image, peak=255) for image in noisy]
        for label, name in _FILTERS.items()
    }
    return [_table_1(source, noisy, filtered), _table_2(source, noisy, filtered), _figure_3(source)]


def _noisy(source: Source, impulses: float) -> list[NDArray]:
    return [corrupt(source.pixels, sigma=_SIGMA, impulses=impulses, seed=seed) for seed in _SEEDS]


def _mmenn(images: Sequence[NDArray]) -> list[NDArray]:
    return [knnwave.denoise(image, preset="paper", sigma=_SIGMA) for image in images]


def _wavelet(image: NDArray) -> NDArray:
    thresholds = [step * estimate_sigma(image) for step in _STAIRCASE]
    restored = ti_denoise(image, "coif2", 2, "staircase", thresholds, "circular")
    return np.clip(np.rint(restored), 0, 255)


def _rows(
    source: Source, printed: dict[str, tuple[float, float]], results: dict[str, list[NDArray]]
) -> dict[str, list[Cell]]:
    clean = source.pixels
    return {
        label: cells(printed[label], np.mean([(psnr(clean, x), mae(clean, x)) for x in images], 0))
        for label, images in results.items()
    }


def _gains(rows: dict[str, list[Cell]]) -> list[float]:
    return [row[0].difference or 0 for row in rows.values()]


def _table_1(source: Source, noisy: list[NDArray], filtered: dict[str, list[NDArray]]) -> Table:
    rows = _rows(source, _TABLE_1, filtered)
    return Table(
        "table-1",
        "Table 1: rank filters at noise 10/4%",
        source,
        (PSNR, MAE),
        rows,
        [Check("Each PSNR is within 0.3 dB", max(map(abs, _gains(rows))) <= 0.3, target=True)],
        [
            f"Each figure is the mean over {len(_SEEDS)} draws of the noise. The paper gives no K"
            " for KNN: ours is 5, with the centre left out."
        ],
        {"Noisy": noisy[0]} | {label: images[0] for label, images in filtered.items()},
    )


def _table_2(source: Source, noisy: list[NDArray], filtered: dict[str, list[NDArray]]) -> Table:
    results = {label: [_wavelet(image) for image in images] for label, images in filtered.items()}
    results["MMENN"] = _mmenn(noisy)
    rows = _rows(source, _TABLE_2, results)
    return Table(
        "table-2",
        "Table 2: the same, followed by wavelet denoising",
        source,
        (PSNR, MAE),
        rows,
        [
            Check("Each PSNR is within 0.5 dB, or better", min(_gains(rows)) >= -0.5, target=True),
            Check("MMENN has the best PSNR", max(rows, key=lambda k: rows[k][0].ours) == "MMENN"),
        ],
        [
            "MMENN is the bit-exact model of the core's paper preset. The other rows are followed"
            " by the float reference: two circular levels of the 12-tap Coiflet, with a staircase"
            f" at {', '.join(map(str, _STAIRCASE))} times the σ estimated after the filter.",
            "The paper gives neither its thresholds nor its detector's details, which is the likely"
            " cause of any difference.",
        ],
        {
            "Clean": source.pixels,
            "KNN, then wavelets": results["KNN"][0],
            "MMENN": results["MMENN"][0],
            **error_picture(source.pixels, results["MMENN"][0]),
        },
    )


def _figure_3(source: Source) -> Table:
    noisy = _noisy(source, 0.1)
    results = {"Noisy": noisy, "MMENN": _mmenn(noisy)}
    return Table(
        "figure-3",
        "Figure 3: the combined filter at noise 10/10%",
        source,
        (PSNR, MAE),
        _rows(source, _FIGURE_3, results),
        pictures={label: images[0] for label, images in results.items()}
        | error_picture(source.pixels, results["MMENN"][0]),
    )
