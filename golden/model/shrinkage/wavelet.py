"""Translation-invariant wavelet shrinkage in integers; `wavelet_plan` gives the words."""

from collections.abc import Sequence

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.shrinkage.context import Bands, contexts
from knnwave.golden.model.shrinkage.factor import block_factors, scaled
from knnwave.golden.model.shrinkage.lines import Sigma, by_block_line, row_numbers
from knnwave.golden.model.shrinkage.thresholds import (
    THRESHOLD_SHIFT,
    removed_part,
    steps_above,
    subtracted,
)
from knnwave.golden.model.shrinkage.wavelet_plan import (
    Level,
    Taps,
    level_steps,
    wavelet_plan,
    wavelet_rounding,
    word_lengths,
)
from knnwave.golden.model.shrinkage.weights import FITTED, Weights
from knnwave.golden.model.windows import Array, Probe, map_strips, no_probe, signed_type


def _filter(samples: Array, taps: Taps, axis: int, reach: int) -> Array:
    """Correlate with `taps`, which start each block of `reach` + 1 that lies inside `samples`."""
    samples = samples.swapaxes(0, axis)
    length = len(samples) - reach
    total = np.zeros_like(samples[:length])
    for offset, tap in enumerate(taps):
        part = samples[offset : offset + length]
        if tap == -1:
            total -= part
        elif tap:
            total += part if tap == 1 else tap * part
    return total.swapaxes(0, axis)


def _spread(blocks: Array, taps: Taps, axis: int, reach: int) -> Array:
    """Add up what the blocks over each sample give it."""
    return _filter(blocks, (0,) * (reach + 1 - len(taps)) + taps[::-1], axis, reach)


def _shift(words: Array, amount: int) -> Array:
    return words >> amount if amount > 0 else words << -amount if amount else words


def _column(strip: Array, level: Level, taps: Taps, reach: int) -> Array:
    return _shift(_filter(strip, taps, 0, reach), level.column_shift)


def analyse(strip: Array, level: Level, reach: int, probe: Probe) -> Bands:
    bands = []
    for vertical, horizontals in level.bands:
        column = _column(strip, level, vertical, reach)
        probe("column", column)
        for horizontal in horizontals:
            analysis = _filter(column, horizontal, 1, reach)
            bands.append(_shift(analysis, level.coefficient_shift))
            probe("analysis", analysis)
            probe("coefficient", bands[-1])
    return bands


def synthesise(levels: Sequence[Level], removed: list[Bands], reach: int, probe: Probe) -> Array:
    total: Array = np.zeros((), removed[0][0].dtype)
    for level, bands in zip(levels, map(iter, removed), strict=True):
        for vertical, horizontals in level.bands:
            first, *rest = (_spread(next(bands), taps, 1, reach) for taps in horizontals)
            synthesis = sum(rest, first)
            row = _shift(synthesis, level.row_shift)
            total = total + _spread(row, vertical, 0, reach)
            for name, words in [("synthesis", synthesis), ("row", row), ("sum", total)]:
                probe(name, words)
    return total


def block_means(strip: Array, level: Level, reach: int) -> Array:
    """In quarter levels."""
    summed = _filter(_column(strip, level, level.low, reach), level.low, 1, reach)
    return _shift(summed, level.mean_shift)


def block_reach(build: Build) -> int:
    """The lines of a block below its first."""
    return wavelet_plan(build).reach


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
    """What shrinkage takes from each of `planes`, of `bits`, with `fraction_bits`.

    Under the context rule, the planes share their gains.
    """
    plan, rule = wavelet_plan(build), build.threshold_rule
    levels, reach = plan.levels, plan.reach
    word = signed_type(max(word_lengths(build).values()) + 1 + bits - build.bits)
    steps = [level_steps(build, level.heeds_parent, len(planes), weights) for level in levels]

    rounding = wavelet_rounding(build, fraction_bits)

    def in_strips(*strips: Array) -> list[Array]:
        wide, numbers = [x.astype(word) for x in strips[: len(planes)]], strips[len(planes)]
        factors = block_factors(None if factor is None else strips[-1], reach)
        here = [
            scaled(build, by_block_line(x, numbers, reach, build.stride), factors) for x in noise
        ]
        if levels[0].heeds_parent:
            here[0] = 3 * here[0] + here[1] >> 2
        analysed = [[analyse(strip, level, reach, probe) for level in levels] for strip in wide]
        thresholds = [
            [sigma * step >> THRESHOLD_SHIFT for step in eighths]
            for sigma, eighths in zip(here, steps, strict=True)
        ]
        shares = [
            [steps_above(context, thresholds[level]) for context in bands]
            for level, bands in enumerate(contexts(analysed) if rule == "context" else [])
        ]
        results = []
        for plane in analysed:
            removed = [
                [
                    c * shares[level][band] if shares else removed_part(rule, c, thresholds[level])
                    for band, c in enumerate(bands)
                ]
                for level, bands in enumerate(plane)
            ]
            total = rounding.of(synthesise(levels, removed, reach, probe), plan.sum_fraction_bits)
            results.append(total.astype(signed_type(bits + fraction_bits + 4)))
        return results

    frames = [*planes, row_numbers(planes[0]), *([] if factor is None else [factor])]
    return map_strips(in_strips, frames, reach=reach, stride=build.stride, repeat_edge=True)


def shrink(build: Build, noise: Sequence[Sigma], frame: Array, probe: Probe = no_probe) -> Array:
    """One plane. `probe` is shown every intermediate word, under its name in `word_lengths`."""
    (removed,) = removal(build, noise, [frame], bits=build.bits, fraction_bits=0, probe=probe)
    return subtracted(build, frame, removed)
