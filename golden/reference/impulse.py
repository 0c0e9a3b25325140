"""G in floating point, pixel by pixel, as section 2.2 of Egiazarian et al. describes it."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


def _windows(image: NDArray, side: int) -> NDArray:
    return sliding_window_view(np.pad(image, side // 2, "reflect"), (side, side))


def _in_a_line(edge: Floats, white: float) -> Flags:
    """Pixels near black or white, where the edge so far has earned 8 of at most 15 points for
    that shade: 1 for each such pixel, and -3 for each other."""
    found = np.zeros(len(edge), bool)
    for near in (edge <= white / 8, edge >= white * 7 / 8):
        points = 0
        for place, is_near in enumerate(near):
            found[place] |= is_near and points >= 8
            points = np.clip(points + (1 if is_near else -3), 0, 15)
    return found


def min_max_flags(
    image: ArrayLike, *, low: float, high: float, reach: float, vouchers: int
) -> Flags:
    """Extremes of their 3x3 window at that end of the range, with few neighbours like them,
    and not in a line along the edge. Nine vouchers, which no pixel has, clear none."""
    x = np.asarray(image, np.float64)
    windows = _windows(x, 3)
    pepper = (x <= low) & (x == windows.min(axis=(2, 3)))
    salt = (x >= high) & (x == windows.max(axis=(2, 3)))
    others_alike = (np.abs(windows - x[..., None, None]) <= reach).sum(axis=(2, 3)) - 1
    # A pair or a triple is not made larger by its own image in the mirror.
    unmirrored = sliding_window_view(np.pad(x, 1, constant_values=np.inf), (3, 3))
    really_alike = (np.abs(unmirrored - x[..., None, None]) <= reach).sum(axis=(2, 3)) - 1
    others_alike = np.where(really_alike < 3, really_alike, others_alike)
    in_a_line = np.zeros(x.shape, bool)
    for picture, marks in ((x, in_a_line), (x.T, in_a_line.T)):
        for row in (0, -1):
            marks[row] |= _in_a_line(picture[row], high)
    return (pepper | salt) & (np.where(in_a_line, 8, others_alike) < vouchers)


def _knn_mean(window: Floats, clean: Flags, anchor: str, delta: float) -> float:
    """(8) and (9)."""
    middle = len(window) // 2
    steps_away = np.abs(np.indices(window.shape) - middle).sum(axis=0)
    sources = window[clean & (steps_away == 1) if anchor.startswith("cross") else clean]
    samples = window[clean]
    if anchor == "centre":
        x_c = window[middle, middle]
    elif len(sources):
        x_c = math.floor((np.median if anchor.endswith("median") else np.mean)(sources) + 0.5)
    else:
        return float(samples.mean())
    distances = np.abs(samples - x_c)
    kth = np.sort(distances)[math.ceil(delta * len(samples)) - 1]
    return float(samples[distances <= kth].mean())


def replace_impulses(
    image: ArrayLike,
    flags: Flags,
    *,
    window: int = 3,
    anchor: str = "cross-mean",
    delta: float = 0.75,
    min_clean: int = 1,
    mid_grey: float = 127,
) -> Floats:
    """Flagged pixels get the K-NN mean of their clean neighbours, or with too few of those, the
    mean of the outputs to their left and above them."""
    x = np.asarray(image, np.float64)
    y = x.copy()
    windows, clean = _windows(x, window), _windows(~flags, window)
    for i, j in np.argwhere(flags):
        if clean[i, j].sum() >= min_clean:
            y[i, j] = _knn_mean(windows[i, j], clean[i, j], anchor, delta)
        else:
            causal = [y[a, b] for a, b in ((i - 1, j), (i, j - 1)) if min(a, b) >= 0]
            y[i, j] = np.mean(causal or [mid_grey])
    return y


def refill(image: ArrayLike, flags: Flags, peak: float = 255) -> Floats:
    """Predict each flagged pixel in the way that best predicts the clean ones within two."""
    x = np.asarray(image, np.float64)
    diagonal = np.array([[1, 1, -1], [1, 0, 1], [-1, 1, 1]]) / 4
    along_row = np.array([[0, 0, 0], [1, 0, 1], [0, 0, 0]]) / 2
    kernels = np.array([along_row, along_row.T, diagonal, diagonal[::-1]])
    windows = sliding_window_view(np.pad(x, 3, "reflect"), (3, 3))
    guesses = np.einsum("yxij,kij->kyx", windows, kernels)
    misses = np.minimum(np.abs(guesses - windows[..., 1, 1]), peak / 4)
    misses *= ~np.pad(flags, 2, "reflect")
    costs = sliding_window_view(misses, (5, 5), (1, 2)).sum(axis=(3, 4))
    values = guesses[:, 2:-2, 2:-2]
    while len(values) > 1:
        first, second = costs[::2], costs[1::2]
        share = 0.5 + 0.5 * (1.125 * first < second) - 0.5 * (1.125 * second < first)
        values, costs = share * values[::2] + (1 - share) * values[1::2], np.minimum(first, second)
    return np.where(flags, np.clip(values[0], 0, peak), x)


def fill_from_clean_channels(image: ArrayLike, flags: Flags, share: float = 0.75) -> Floats:
    """Each flagged sample of a colour picture gets its own channel's K-NN mean, and `share` of what
    such means miss in the pixel's clean channels. Every sample must have a clean neighbour."""
    x = np.asarray(image, np.float64)
    y = x.copy()
    windows = [(_windows(x[..., c], 3), _windows(~flags[..., c], 3)) for c in range(3)]
    around = np.arange(9).reshape(3, 3) != 4
    for i, j in np.argwhere(flags.any(axis=2)):
        means = np.array(
            [_knn_mean(w[i, j], ok[i, j] & around, "cross-mean", 0.75) for w, ok in windows]
        )
        misses = (x[i, j] - means)[~flags[i, j]]
        y[i, j, flags[i, j]] = means[flags[i, j]] + (share * misses.mean() if misses.size else 0)
    return y
