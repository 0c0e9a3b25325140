"""Öktem, Egiazarian and Katkovnik's Table 1, and the variants that their text speaks of."""

from typing import Any

from numpy.typing import NDArray
from scipy import ndimage

from knnwave.golden.filters.apply import filter_plane
from knnwave.golden.metrics import mae, rmse
from knnwave.golden.noise import add_gaussian
from knnwave.papers.images import Library, Source
from knnwave.papers.results import Cell, Check, Column, Table, cells, error_picture

KEY = "oktem"
AUTHORS = "Öktem, Egiazarian and Katkovnik"
TITLE = "Adaptive de-noising of images by locally switching wavelet transforms"

_SIGMA = 25.5
_COLUMNS = (Column("rmse", "RMSE", 4), Column("mae", "MAE", 4))
_PROPOSED, _WITH_MEDIAN = "Proposed method", "Proposed, then a 3x1 median"
_CIRCULAR = {"border": "circular"}
_TABLE_1: dict[str, tuple[tuple[float, float], str, dict[str, Any]]] = {
    _PROPOSED: ((0.0309, 0.0199), "switching-wavelet", {}),
    "Wiener 5x5": ((0.0408, 0.0274), "wiener", {}),
    "Packet Haar": ((0.0585, 0.0444), "wavelet-packet", {}),
    "Packet Sym8": ((0.0464, 0.0310), "wavelet-packet", {"wavelet": "sym8"}),
    "Periodic Haar": ((0.0567, 0.0411), "wavelet-periodic", {}),
    "Periodic Sym8": ((0.0693, 0.0485), "wavelet-periodic", {"wavelet": "sym8"}),
    "TI Haar": ((0.0317, 0.0205), "wavelet-ti", _CIRCULAR),
    "TI Sym8": ((0.0365, 0.0261), "wavelet-ti", {"wavelet": "sym8", **_CIRCULAR}),
}
_VARIANTS: dict[str, dict[str, Any]] = {
    "ε-neighbourhood averaging": {},
    "Weighted averaging": {"averaging": "weighted"},
    "Simple averaging": {"averaging": "simple"},
    "Threshold 3·√2·median": {"sigma_per_median": 2**0.5},
    "Threshold 3·median, as printed": {"sigma_per_median": 1},
}


def tables(library: Library) -> list[Table]:
    source = library.get("montage256")
    noisy = add_gaussian(source.pixels, _SIGMA)
    return [_table_1(source, noisy), _variants(source, noisy)]


def _restore(noisy: NDArray, name: str, parameters: dict[str, Any]) -> NDArray:
    sigma = None if name == "wiener" else _SIGMA  # MATLAB's wiener2 makes its own estimate
    return filter_plane(name, noisy, peak=255, sigma=sigma, parameters=parameters)


def _row(source: Source, printed: tuple[float, float | None] | None, result: NDArray) -> list[Cell]:
    return cells(printed, (metric(source.pixels, result) / 255 for metric in (rmse, mae)))


def _table_1(source: Source, noisy: NDArray) -> Table:
    results = {label: _restore(noisy, name, own) for label, (_, name, own) in _TABLE_1.items()}
    rows = {label: _row(source, _TABLE_1[label][0], image) for label, image in results.items()}
    errors = {label: row[0].ours for label, row in rows.items()}
    smoothed = ndimage.median_filter(results[_PROPOSED], (3, 1), mode="mirror")
    rows[_WITH_MEDIAN] = _row(source, (0.0303, None), smoothed)
    for label, (printed, name, parameters) in _TABLE_1.items():
        if name == "wavelet-periodic":
            universal = _restore(noisy, name, parameters | {"threshold": "auto"})
            rows[f"{label}, universal threshold"] = _row(source, printed, universal)
    return Table(
        "table-1",
        "Table 1: Gaussian noise of σ = 0.1, on a scale of 0 to 1",
        source,
        _COLUMNS,
        rows,
        [
            Check("The proposed RMSE is 0.032 or less", errors[_PROPOSED] <= 0.032, target=True),
            Check("The proposed RMSE is the least", errors[_PROPOSED] == min(errors.values())),
            Check("A 3x1 median lowers it", rows[_WITH_MEDIAN][0].ours < errors[_PROPOSED]),
        ],
        [
            "Neither the noise nor the results are clipped.",
            "The paper gives no rule or threshold for its baselines. Ours are all hard at 3σ, which"
            " is the likely cause of their differences: the printed periodic rows lie nearer to the"
            " universal threshold, and our TI Haar is strong enough to rival the proposed method.",
            "The packet rows do not reproduce. The paper gives no depth or cost function. It"
            " ranks Sym8 above Haar there alone, and its Sym8 row is close to our Haar, so the two"
            " may be swapped.",
            "Our Wiener filter mirrors the border; MATLAB's pads it with zeros, and does worse.",
        ],
        {"Clean": source.pixels, "Noisy": noisy, _PROPOSED: results[_PROPOSED]}
        | error_picture(source.pixels, results[_PROPOSED]),
    )


def _variants(source: Source, noisy: NDArray) -> Table:
    rows = {
        label: _row(source, None, _restore(noisy, "switching-wavelet", {"step": 2, **parameters}))
        for label, parameters in _VARIANTS.items()
    }
    epsilon, weighted, simple, *_ = (row[0].ours for row in rows.values())
    return Table(
        "variants",
        "Section 3: ways to average, and readings of the threshold",
        source,
        _COLUMNS,
        rows,
        [Check("ε-neighbourhood averaging is the best", epsilon < min(weighted, simple))],
        [
            "The paper prints no figures for these. Windows move by two pixels here, to save time.",
            "The printed threshold, 3·median|d|, is only 2σ and leaves much noise. We read it as 3"
            " times an estimate of σ. The first three rows and Table 1 use the usual estimate,"
            " median|d| / 0.6745; the paper's own, √2·median|d|, is 5% lower.",
        ],
    )
