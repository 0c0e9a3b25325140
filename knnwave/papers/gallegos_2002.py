"""Table 1 of Gallegos-Funes et al. 2002, under both kinds of impulse that it may have used."""

from typing import Any

from knnwave.golden.filters import apply_filter
from knnwave.golden.metrics import mae, psnr
from knnwave.golden.noise import corrupt
from knnwave.papers.images import Library, Source
from knnwave.papers.results import MAE, PSNR, Check, Column, Table, cells

KEY = "gallegos-2002"
AUTHORS = "Gallegos-Funes, Ponomaryov, Sadovnychiy and Nino-de-Rivera (2002)"
TITLE = (
    "Median M-type K-nearest neighbour (MM-KNN) filter to remove impulse noise"
    " from corrupted images"
)

_MEDIAN = "5x5 median"
_RIVALS: dict[str, tuple[tuple[float, float], str, dict[str, Any]]] = {
    _MEDIAN: ((23.64, 10.16), "median", {"size": 5}),
    "5x5 weighted median": ((25.03, 7.53), "weighted-median", {}),
    "5x5 LUM": ((24.49, 9.04), "lum", {"size": 5, "k": 9}),
    "5x5 FIR median hybrid": ((23.79, 9.03), "fir-median", {}),
    "3x3 ROM": ((25.76, 8.79), "sd-rom", {}),
    "3x3 MMEM": ((25.67, 8.08), "mmem", {}),
}
_INFLUENCES = {
    "cut": (25.29, 8.20),
    "skipped-median": (26.27, 7.09),
    "hampel": (26.14, 7.16),
    "andrews": (26.10, 7.18),
    "tukey": (26.37, 7.04),
    "bernoulli": (26.43, 7.07),
}
_WHY_MARGINS = (
    "The absolute figures do not reproduce: even the 5x5 median, which has no settings, is about"
    " 3 dB better on every public Lena that we tried. The authors' copy or noise must differ, so"
    " compare the margins over that median."
)
_WHY_ALIKE = (
    "With a = 4 and K_min = 5, K exceeds 7 at most pixels, where the paper puts the 3x3 median in"
    " the filter's place. So the influence functions hardly differ. The last table turns that off."
)
_WHY_RIVALS = (
    "The paper gives no weights for the weighted median and no ranks for LUM; ours are rings of 1,"
    " 2 and 3, and k = 9, l = 13. Our ROM and MMEM leave clean pixels alone. The paper's large MAEs"
    " suggest that its versions changed every pixel, which is likely why they trail there."
    " Impulses spoil the FIR hybrid's means; its margin is nearer with random-valued ones."
)


def tables(library: Library) -> list[Table]:
    source = library.get("lena256")

    def mm_knn(**parameters: float) -> dict[str, Any]:
        return {
            f"MM-KNN, {name}": (printed, "mm-knn", {"influence": name, **parameters})
            for name, printed in _INFLUENCES.items()
        }

    whole = _RIVALS | mm_knn()
    bare = {_MEDIAN: _RIVALS[_MEDIAN]} | mm_knn(median3_above=350)
    return [
        _table(
            "table-1",
            "Table 1: 15% salt-and-pepper",
            source,
            "salt-and-pepper",
            whole,
            [_WHY_MARGINS, _WHY_ALIKE, _WHY_RIVALS],
        ),
        _table(
            "table-1-random",
            "Table 1: 15% random-valued impulses",
            source,
            "random",
            whole,
            ["The paper does not say which kind of impulse it used."],
        ),
        _table(
            "table-1-no-fallback",
            "Table 1: 15% salt-and-pepper, without the 3x3 median in MM-KNN",
            source,
            "salt-and-pepper",
            bare,
            ["The paper names its influence functions without defining them; these are ours."],
        ),
    ]


def _table(
    key: str, title: str, source: Source, kind: str, recipes: dict[str, Any], notes: list[str]
) -> Table:
    clean = source.pixels
    noisy = corrupt(clean, impulses=0.15, kind=kind)
    results = {
        label: apply_filter(name, noisy, peak=255, parameters=parameters)
        for label, (_, name, parameters) in recipes.items()
    }
    ours = {label: psnr(clean, image) for label, image in results.items()}
    rows = {
        label: cells(
            (*printed, printed[0] - recipes[_MEDIAN][0][0]),
            (ours[label], mae(clean, results[label]), ours[label] - ours[_MEDIAN]),
        )
        for label, (printed, _, _) in recipes.items()
    }
    proposed = [value for label, value in ours.items() if label not in _RIVALS]
    checks = [Check("Every MM-KNN beats the 5x5 median", min(proposed) > ours[_MEDIAN])]
    if _RIVALS.keys() <= ours.keys():
        checks.append(Check("An MM-KNN has the best PSNR", max(proposed) == max(ours.values())))
    shown = (_MEDIAN, "MM-KNN, cut", "MM-KNN, tukey")
    return Table(
        key,
        title,
        source,
        (PSNR, MAE, Column("margin", "Over the median (dB)")),
        rows,
        checks,
        notes,
        {"Noisy": noisy} | {label: results[label] for label in shown},
    )
