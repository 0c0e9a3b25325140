"""Hard thresholding in every 6x6 block's DCT, in integers; `dct_plan` gives the constants."""

from collections.abc import Sequence

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.shrinkage import dct_plan as plan
from knnwave.golden.model.shrinkage.dct_plan import SIDE
from knnwave.golden.model.windows import Array, Probe, box_sum, count, map_strips, no_probe


def _forward(x: Sequence[Array]) -> list[Array]:
    a, b, c = x[0] + x[5], x[1] + x[4], x[2] + x[3]
    d, e, f = x[0] - x[5], x[1] - x[4], x[2] - x[3]
    s, p, r = a + c, d + e, f - e
    return [s + b, p + (r >> 2), a - c, d - e - f, (s >> 1) - b, r + (p >> 2)]


def _inverse(y: Sequence[Array]) -> list[Array]:
    s, t = y[0] + y[4], y[2] + (y[2] >> 1)
    a, b, c = s + t, y[0] - 2 * y[4], s - t
    p, r = 2 * y[1] + (y[5] >> 1), 2 * y[5] + (y[1] >> 1)
    d, e, f = p + y[3], p - r - y[3], r - y[3]
    return [a + d, b + e, c + f, c - f, b - e, a - d]


def _slide(samples: Array, offset: int, axis: int) -> Array:
    length = samples.shape[axis] - SIDE + 1
    return samples[offset : offset + length] if axis == 0 else samples[:, offset : offset + length]


def _analyse(samples: Array, axis: int) -> list[Array]:
    return _forward([_slide(samples, offset, axis) for offset in range(SIDE)])


def _synthesise(coefficients: Sequence[Array], axis: int) -> Array:
    """Invert every block, and add up what the blocks over each sample give it."""
    first, *rest = (
        _slide(part, SIDE - 1 - place, axis) for place, part in enumerate(_inverse(coefficients))
    )
    return sum(rest, start=first)


def word_lengths(build: Build) -> dict[str, int]:
    """The signed width that holds each intermediate word, for any frame and any threshold."""
    return {"coefficient": build.bits + 5, "row": build.bits + 6, "sum": build.bits + 11}


def shrink(build: Build, noise: tuple[int, ...], frame: Array, probe: Probe = no_probe) -> Array:
    fine, coarse = noise
    reciprocals = np.array(plan.reciprocals(), np.int64)

    def threshold(u: int, v: int) -> int:
        sigma = fine + plan.coarseness(u, v) * (max(coarse - fine, 0) >> 1)
        scaled = sigma * plan.threshold_eighths(build, u, v) >> plan.THRESHOLD_SHIFT - 1
        return min(scaled + 1 >> 1, build.full_scale) if u or v else 0

    def in_strip(strip: Array) -> tuple[Array]:
        removed, small = [], []
        for u, band in enumerate(_analyse(strip.astype(np.int32), axis=0)):
            for v, analysed in enumerate(_analyse(band, axis=1)):
                coefficient = analysed >> plan.COEFFICIENT_SHIFT
                small.append(np.maximum(coefficient, ~coefficient) < threshold(u, v))
                removed.append(coefficient * small[-1])
                probe("coefficient", coefficient)
        # All but the DC coefficient and one more.
        sparse = (count(small) >= SIDE * SIDE - 2).astype(np.int32)
        weight = 1 << plan.SPARSE_SHIFT * sparse
        rows = []
        for u in range(SIDE):
            row = _synthesise([part * weight for part in removed[u * SIDE :][:SIDE]], axis=1)
            # Only the lowest band's rounding can shift the brightness.
            rows.append(row + (0 if u else 1 << plan.ROW_SHIFT - 1) >> plan.ROW_SHIFT)
            probe("row", rows[-1])
        total = _synthesise(rows, axis=0)
        probe("sum", total)
        halves = total * reciprocals[box_sum(sparse, SIDE)] >> plan.RECIPROCAL_BITS - 1
        pixels = strip[SIDE - 1 : 1 - SIDE, SIDE - 1 : 1 - SIDE]
        return (np.clip(pixels - (halves + 1 >> 1), 0, build.full_scale).astype(frame.dtype),)

    return map_strips(in_strip, [frame], reach=SIDE - 1, stride=build.stride, repeat_edge=True)[0]
