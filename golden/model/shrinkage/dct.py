"""Thresholding in every 6x6 block's DCT, in integers; `dct_plan` gives the constants."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.shrinkage import dct_plan as plan
from knnwave.golden.model.shrinkage.dct_plan import SIDE
from knnwave.golden.model.shrinkage.factor import block_factors, scaled
from knnwave.golden.model.shrinkage.lines import Sigma, by_block_line, row_numbers
from knnwave.golden.model.shrinkage.thresholds import ones_complement, subtracted
from knnwave.golden.model.shrinkage.weights import FITTED, Weights
from knnwave.golden.model.windows import (
    Array,
    Probe,
    box_sum,
    count,
    map_strips,
    no_probe,
    signed_type,
)

Place = tuple[int, int]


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


def _contexts(sizes: dict[Place, Array], largest: int) -> dict[Place, Array]:
    """Twice each magnitude, and its diagonal neighbours. The DC coefficient counts as 0."""
    sizes = {place: np.minimum(size, largest) for place, size in sizes.items()}
    nothing = np.zeros_like(sizes[1, 1])
    places = product(range(SIDE), range(SIDE))
    pairs = {
        (u, v): sum((sizes.get((u, n), nothing) for n in plan.beside(v)), nothing)
        for u, v in places
    }
    return {
        (u, v): sum((pairs[n, v] for n in plan.beside(u)), 2 * size)
        for (u, v), size in sizes.items()
    }


def block_reach(build: Build) -> int:
    """The lines of a block below its first."""
    return SIDE - 1


def removal(
    build: Build,
    noise: Sequence[Sigma],
    planes: Sequence[Array],
    factor: Array | None = None,
    *,
    bits: int,
    fraction_bits: int,
    weights: Weights = FITTED,
    probe: Probe = no_probe,
) -> list[Array]:
    """What shrinkage takes from the one plane, of `bits`, with `fraction_bits`."""
    context, full_scale = build.threshold_rule == "context", (1 << bits) - 1
    reciprocals = np.array(plan.reciprocals(build, weights), np.int64)
    weighting, to_units = plan.weighting(build, weights), plan.dct_rounding(build, fraction_bits)

    def threshold(sigmas: Sequence[Sigma], u: int, v: int) -> Array:
        fine, coarse = sigmas
        sigma = fine + plan.coarseness(u, v) * (np.maximum(coarse - fine, 0) >> 1)
        halves = sigma * plan.threshold_eighths(build, u, v, weights) >> plan.THRESHOLD_SHIFT - 1
        limited: Array = np.minimum(halves + 1 >> 1, plan.largest_threshold(build, bits))
        return limited.astype(signed_type(bits + 7))

    def in_strip(strip: Array, numbers: Array, factors: Array | None = None) -> tuple[Array]:
        factors = block_factors(factors, SIDE - 1)
        sigmas = [
            scaled(build, by_block_line(x, numbers, SIDE - 1, build.stride), factors) for x in noise
        ]
        coefficients = {
            (u, v): analysed >> plan.COEFFICIENT_SHIFT
            for u, band in enumerate(_analyse(strip.astype(signed_type(bits + 7)), axis=0))
            for v, analysed in enumerate(_analyse(band, axis=1))
        }
        for coefficient in coefficients.values():
            probe("coefficient", coefficient)
        nothing = np.zeros(coefficients.pop((0, 0)).shape, np.int32)
        sizes = {place: ones_complement(word) for place, word in coefficients.items()}
        small = {
            place: (size < threshold(sigmas, *place)) & (sizes[place] <= full_scale)
            for place, size in (_contexts(sizes, full_scale) if context else sizes).items()
        }
        details = len(small) - count(list(small.values()))
        shifts = count([details <= most for most in weighting.kept]).astype(np.int32)
        weight = 1 << weighting.shift * shifts
        rows = []
        for u in range(SIDE):
            parts = [
                coefficients[u, v] * small[u, v] * weight if u or v else nothing
                for v in range(SIDE)
            ]
            # Only the lowest band's rounding can shift the brightness.
            rounding = 0 if u else 1 << weighting.row_shift - 1
            rows.append(_synthesise(parts, axis=1) + rounding >> weighting.row_shift)
            probe("row", rows[-1])
        total = _synthesise(rows, axis=0)
        probe("sum", total)
        tally = box_sum((1 << shifts) - 1, SIDE) >> weighting.tally_shift
        removed = to_units.of(total * reciprocals[tally], plan.RECIPROCAL_BITS)
        return (removed.astype(signed_type(bits + fraction_bits + 4)),)

    frames = [*planes, row_numbers(planes[0]), *([] if factor is None else [factor])]
    return map_strips(in_strip, frames, reach=SIDE - 1, stride=build.stride, repeat_edge=True)


def shrink(build: Build, noise: Sequence[Sigma], frame: Array, probe: Probe = no_probe) -> Array:
    (removed,) = removal(build, noise, [frame], bits=build.bits, fraction_bits=0, probe=probe)
    return subtracted(build, frame, removed)
