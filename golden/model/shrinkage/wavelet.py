"""Translation-invariant wavelet shrinkage in integers; `wavelet_plan` gives the words."""

import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.shrinkage.thresholds import removed_part, step_thresholds
from knnwave.golden.model.shrinkage.wavelet_plan import Taps, wavelet_plan, word_lengths
from knnwave.golden.model.windows import Array, Probe, map_strips, no_probe, signed_type


def _filter(samples: Array, taps: Taps, axis: int) -> Array:
    """Correlate with `taps` wherever they all lie inside `samples`."""
    samples = samples.swapaxes(0, axis)
    length = len(samples) - len(taps) + 1
    total = np.zeros_like(samples[:length])
    for offset, tap in enumerate(taps):
        part = samples[offset : offset + length]
        if tap == -1:
            total -= part
        elif tap:
            total += part if tap == 1 else tap * part
    return total.swapaxes(0, axis)


def _shift(words: Array, amount: int) -> Array:
    return words >> amount if amount > 0 else words << -amount if amount else words


def _trim(strip: Array, amount: int, axis: int) -> Array:
    return strip.swapaxes(0, axis)[amount : strip.shape[axis] - amount].swapaxes(0, axis)


def shrink(
    build: Build,
    noise: tuple[int, ...],
    frame: Array,
    probe: Probe = no_probe,
) -> Array:
    """F. `probe` is shown every intermediate word, under its name in `word_lengths`."""
    plan = wavelet_plan(build)
    reach = plan.reach
    word = signed_type(max(word_lengths(build).values()) + 1)

    def in_strip(strip: Array) -> tuple[Array]:
        strip = strip.astype(word)
        pixels = strip[reach:-reach, reach:-reach]
        removed = np.zeros_like(pixels)
        for level, level_noise in zip(plan.levels, noise, strict=True):
            thresholds = step_thresholds(build, level_noise)
            for vertical, horizontals in level.bands:
                rows = _trim(strip, reach + 1 - len(vertical), axis=0)
                column = _shift(_filter(rows, vertical, axis=0), level.column_shift)
                synthesis: Array = np.zeros((len(column), pixels.shape[1]), word)
                for horizontal in horizontals:
                    near = _trim(column, reach + 1 - len(horizontal), axis=1)
                    analysis = _filter(near, horizontal, axis=1)
                    coefficient = _shift(analysis, level.coefficient_shift)
                    part = removed_part(build.threshold_rule, coefficient, thresholds)
                    synthesis += _filter(part, horizontal[::-1], axis=1)
                    probe("analysis", analysis)
                    probe("coefficient", coefficient)
                row = _shift(synthesis, level.row_shift)
                removed += _filter(row, vertical[::-1], axis=0)
                for name, words in [("column", column), ("synthesis", synthesis), ("row", row)]:
                    probe(name, words)
                probe("sum", removed)
        rounded = ((removed >> plan.sum_fraction_bits - 1) + 1) >> 1
        return (np.clip(pixels - rounded, 0, build.full_scale).astype(frame.dtype),)

    return map_strips(in_strip, [frame], reach=reach, stride=build.stride, repeat_edge=True)[0]
