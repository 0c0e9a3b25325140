"""Yung and Lai's Tables 1 and 2 and Figure 4, on a page of text in place of their ticket."""

import timeit
from functools import partial

import skimage.data
from numpy.typing import NDArray

from knnwave.golden.filters import FILTERS, apply_filter
from knnwave.golden.metrics import mse
from knnwave.golden.noise import corrupt
from knnwave.papers.images import Library, Source
from knnwave.papers.results import Check, Column, Table, cells

KEY = "yung"
AUTHORS = "Yung and Lai"
TITLE = (
    "New feature preserving noise removal algorithm based on the discrete cosine transform and the"
    " a prior knowledge of pixel type"
)

_NAMES = {"median": "Median", "cpi-median": "CPI-median", "cpi-estimation": "CPI-estimation"}
_SIZE = FILTERS["cpi-median"].defaults["size"]
_TABLE_1 = (920.1, 285.57, 421.21)
# By the paper's SNR in dB: the share of pixels that we hit in its place, and the printed seconds.
_TABLE_2 = {
    50: (0.01, (4.7, 2.5, 1.6)),
    30: (0.02, (4.7, 2.1, 1.4)),
    10: (0.05, (4.7, 2.5, 1.6)),
    0: (0.1, (4.7, 2.2, 1.4)),
    -10: (0.2, (4.7, 2.1, 1.3)),
    -30: (0.3, (4.7, 2.2, 1.4)),
    -50: (0.4, (4.7, 2.4, 1.5)),
}


def tables(_library: Library) -> list[Table]:
    caveat = "the paper's casino ticket is not public, so scikit-image's page stands in"
    source = Source("page", skimage.data.page(), caveat)
    noisy = {
        f"{share:.0%} hit, for {snr} dB": corrupt(source.pixels, impulses=share, kind="clustered")
        for snr, (share, _) in _TABLE_2.items()
    }
    return [_table_1(source), _figure_4(source, noisy), _table_2(source, noisy)]


def _restore(name: str, image: NDArray, **parameters: str) -> NDArray:
    return apply_filter(name, image, peak=255, parameters={"size": _SIZE, **parameters})


def _table_1(source: Source) -> Table:
    results = {label: _restore(name, source.pixels) for name, label in _NAMES.items()}
    errors = [mse(source.pixels, image) for image in results.values()]
    return Table(
        "table-1",
        "Table 1: damage to the clean image",
        source,
        (Column("mse", "MSE", 1), Column("share", "Relative to the median")),
        {
            label: cells((printed, printed / _TABLE_1[0]), (ours, ours / errors[0]))
            for label, printed, ours in zip(results, _TABLE_1, errors, strict=True)
        },
        [
            Check("CPI-median does the least damage", errors[1] == min(errors)),
            Check("CPI-estimation does less than the median", errors[2] < errors[0]),
        ],
        [
            f"All windows are {_SIZE}x{_SIZE}. The paper cites its detector without defining it."
            " Our reading flags the minority of each block, and on this page that is the ink: the"
            " likely reason why both CPI filters do more damage than printed."
        ],
        {"Clean": source.pixels} | results,
    )


def _figure_4(source: Source, noisy: dict[str, NDArray]) -> Table:
    readings = ("subtraction", "equation-10")
    titles = [*_NAMES.values(), *(f"Reading: {reading}" for reading in readings)]
    rows = {}
    for label, image in noisy.items():
        results = [_restore(name, image) for name in _NAMES]
        results += [_restore("cpi-estimation", image, reading=reading) for reading in readings]
        rows[label] = cells(None, (mse(source.pixels, result) for result in results))
    errors = [[cell.ours for cell in row[: len(_NAMES)]] for row in rows.values()]
    return Table(
        "figure-4",
        "Figure 4: MSE under clustered impulses",
        source,
        [Column(key, title, 0) for key, title in zip([*_NAMES, *readings], titles, strict=True)],
        rows,
        [
            Check("CPI-median always beats the median", all(row[1] < row[0] for row in errors)),
            Check("CPI-estimation always beats the median", all(row[2] < row[0] for row in errors)),
            Check("CPI-estimation is best in the worst noise", errors[-1][2] == min(errors[-1])),
        ],
        [
            "The paper's curves are not in our copy, and it does not say how an SNR sets the"
            " impulses; the shares of pixels are ours. The last two columns are the literal"
            " readings of the estimate, which assume that a window's impulses are all alike.",
            "Where the detector takes ink for noise, averaging erases it. Equation (10) does best"
            " on this page because it is little more than the window's mean, which keeps some ink.",
        ],
        {"Noisy": image} | dict(zip(_NAMES.values(), results, strict=False)),
    )


def _table_2(source: Source, noisy: dict[str, NDArray]) -> Table:
    rows = {}
    for (label, image), (_, printed) in zip(noisy.items(), _TABLE_2.values(), strict=True):
        runs = (
            timeit.repeat(partial(_restore, name, image), number=1, repeat=3) for name in _NAMES
        )
        rows[label] = cells(printed, map(min, runs))
    median, _, estimation = (
        sum(x.ours for x in column) for column in zip(*rows.values(), strict=True)
    )
    return Table(
        "table-2",
        "Table 2: computing time",
        source,
        [Column(name, f"{label} (s)", 3) for name, label in _NAMES.items()],
        rows,
        [Check("CPI-estimation is over twice as fast as the median", 2 * estimation < median)],
        [
            "The paper timed a 133 MHz workstation; ours is the best of three runs on this machine."
            " Its speed-up does not carry over: a vectorised sort costs little more than a sum, and"
            " our filters compute every window before they choose among them."
        ],
    )
