"""Tables 1 to 4 of Gallegos-Funes et al. 2009, with their PSNRs turned into true decibels."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from knnwave.golden.filters import apply_filter
from knnwave.golden.metrics import cci, mae, mcre, mse, ncd, psnr
from knnwave.golden.noise import corrupt
from knnwave.papers import gallegos_2009_printed as printed
from knnwave.papers.images import Library, Source
from knnwave.papers.results import MAE, PSNR, Cell, Check, Column, Table, cells

KEY = "gallegos-2009"
AUTHORS = "Gallegos-Funes, Martínez-Valdés, Cruz-Santiago and López-Bonilla (2009)"
TITLE = "Wavelet order statistics filters for image denoising"

_CCI, _MCRE, _NCD = (Column(name.lower(), name, 4) for name in ("CCI", "MCRE", "NCD"))
_BY_CHANNEL = {PSNR: psnr, Column("mse", "MSE", 0): mse, MAE: mae, _MCRE: mcre}
_CHANNELS = ("red", "green", "blue")
_ZOOM = 256
_DECIBELS = (
    "The paper's PSNRs use the natural logarithm, and are divided by ln 10 here. Over colour they"
    " are the mean of the three channels' PSNRs, and so are ours."
)
_OUR_READING = (
    "The paper describes WRAF in one sentence and cites the rest of its scheme, so all of these"
    " filters are our reading. That, and the unknown size of its Lena, are the likely causes of the"
    " differences, which are largest for the filters that stand alone: WIMF, WICWMF and WRAF."
)
_COLOUR = (
    "The paper does not define NCD. Here it is in CIE L*u*v*, with the samples taken as linear"
    " light, which fits the printed figures. The compare command takes them as sRGB."
)
_SPECKLE = (
    "Our speckle is x + n·x with n uniform, then clipped. The paper gives only its variance."
    " The causes given under Table 2 apply too."
)

_ncd = partial(ncd, linear=True)


def true_decibels(figure: float) -> float:
    return figure / math.log(10)


def tables(library: Library) -> list[Table]:
    source = library.get("lena256_rgb")
    impulses = corrupt(source.pixels, impulses=0.2)
    speckle = corrupt(source.pixels, speckle=0.2)
    both = corrupt(source.pixels, impulses=0.2, speckle=0.2)
    return [
        _levels(source, impulses),
        _filters(2, "20% impulses", source, impulses, printed.TABLE_2, [_OUR_READING, _COLOUR]),
        _filters(3, "speckle of variance 0.2", source, speckle, printed.TABLE_3, [_SPECKLE]),
        _filters(4, "both noises", source, both, printed.TABLE_4, ["See Tables 2 and 3."]),
        _figure_4(library.get("mandrill512_rgb")),
    ]


def _channels(metric: Callable[..., float], clean: NDArray, other: NDArray) -> list[float]:
    return [metric(clean[..., index], other[..., index]) for index in range(3)]


def _row(columns: Sequence[Column], figures: Sequence[float], ours: Sequence[float]) -> list[Cell]:
    converted = [
        true_decibels(figure) if column.key.startswith("psnr") else figure
        for column, figure in zip(columns, figures, strict=True)
    ]
    return cells(converted, ours)


def _levels(source: Source, noisy: NDArray) -> Table:
    clean, rows, results = source.pixels, {}, {}
    per_channel = [
        Column(f"{column.key}_{channel}", f"{column.title}, {channel}", column.decimals)
        for column in _BY_CHANNEL
        for channel in _CHANNELS
    ]
    columns = [_CCI, *per_channel, _NCD]
    for levels, figures in printed.TABLE_1.items():
        label = f"{levels} level{'s' * (levels > 1)}"
        results[label] = apply_filter("wmmknnf", noisy, peak=255, parameters={"levels": levels})
        ours = [x for each in _BY_CHANNEL.values() for x in _channels(each, clean, results[label])]
        rows[label] = _row(
            columns, figures, [cci(clean, results[label]), *ours, _ncd(clean, results[label])]
        )
    errors = [mse(clean, image) for image in results.values()]
    return Table(
        "table-1",
        "Table 1: WMMKNNF by levels of the transform, at 20% impulses",
        source,
        columns,
        rows,
        [
            Check("Five levels beat one", errors[-1] < errors[0]),
            Check("Every added level helps", bool((np.diff(errors) < 0).all())),
        ],
        [
            _DECIBELS,
            "The first rows do not reproduce. The printed MSE at one level is three quarters of the"
            " noise's own, and worse than the paper's WRAF alone, so the authors' first stage"
            " probably smooths only the last level's approximation. Ours smooths the whole image.",
        ],
        {"Noisy": noisy} | {label: results[label] for label in list(results)[::2]},
    )


def _filters(
    number: int,
    noise: str,
    source: Source,
    noisy: NDArray,
    figures: Mapping[str, Sequence[float]],
    notes: list[str],
) -> Table:
    clean, columns = source.pixels, (_CCI, PSNR, MAE, _MCRE, _NCD)
    results = {name.upper(): apply_filter(name, noisy, peak=255) for name in figures}
    rows = {}
    for label, image in results.items():
        decibels = float(np.mean(_channels(psnr, clean, image)))
        ours = [cci(clean, image), decibels, *(each(clean, image) for each in (mae, mcre, _ncd))]
        rows[label] = _row(columns, figures[label.lower()], ours)
    wimf, wicwmf, wraf, *combined = (row[1].ours for row in rows.values())
    median = apply_filter("median", noisy, peak=255)
    plain = float(np.mean(_channels(psnr, clean, median)))
    return Table(
        f"table-{number}",
        f"Table {number}: {noise}",
        source,
        columns,
        rows,
        [
            Check("The combined filters beat the others", min(combined) > max(wimf, wicwmf, wraf)),
            Check("The combined filters agree within 0.1 dB", bool(np.ptp(combined) <= 0.1)),
            Check("WRAF beats WIMF", wraf > wimf),
        ],
        [*notes, f"For scale, a 3x3 median, which the paper leaves out, gives {plain:.2f} dB."],
        {"Noisy": noisy} | {label: results[label] for label in ("WIMF", "WRAF", "WMMKNNF")},
    )


def _figure_4(source: Source) -> Table:
    top, left = (max(0, (side - _ZOOM) // 2) for side in source.pixels.shape[:2])
    clean = source.pixels[top : top + _ZOOM, left : left + _ZOOM]
    noisy = corrupt(clean, impulses=0.2)
    results = {"Noisy": noisy, "WMMKNNF": apply_filter("wmmknnf", noisy, peak=255)}
    return Table(
        "figure-4",
        "Figure 4: the middle of Mandrill, at 20% impulses",
        source,
        (PSNR, MAE),
        {label: cells(None, (psnr(clean, x), mae(clean, x))) for label, x in results.items()},
        pictures={"Clean": clean} | results,
    )
