"""Denoising all the pages of one picture or array alike, whatever type of number they hold."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import binary_opening

from knnwave.denoising.frame_config import needs_white, with_white
from knnwave.denoising.frames import Denoiser
from knnwave.denoising.photons import with_room_for_photons
from knnwave.denoising.saturation import WIDEST_PEAK, Brightest, WhiteGuess, pile
from knnwave.files.extent import Extent, Tail
from knnwave.files.levels import ValueMapping, map_to_levels
from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.windows import Array

_HEADROOM = 1 / 128
"""Keeps a picture's own brightest and darkest samples from passing for salt and pepper."""
_MOST_SPANS = 1024
"""How far the levels reach beyond the middle values, so that the noise still has many of them."""
_SOLID = np.ones((3, 3, 1), bool)


def denoise_levels(denoiser: Denoiser, frames: Sequence[Array], peak: int) -> Iterator[Array]:
    denoiser = _with_one_white(denoiser, frames, peak)
    return (denoiser(frame, peak) for frame in frames)


def _with_one_white(denoiser: Denoiser, frames: Sequence[Array], peak: int) -> Denoiser:
    if not needs_white(denoiser.config, peak):
        return denoiser
    guess = WhiteGuess()
    guess.add(*frames)
    return denoiser.using(config=with_white(denoiser.config, guess))


def _outside(page: Array, span: tuple[float, float]) -> Array:
    return (page < np.float64(span[0])) | (page > np.float64(span[1]))


def _end(pages: Sequence[Array], extent: Extent, tail: Tail, sign: int) -> tuple[float, bool]:
    """Where the picture ends on one side, and whether its samples saturate there."""
    outermost = Brightest()
    for page in pages:
        tame = np.isfinite(page) & ~_outside(page, extent.tame)
        wide = np.promote_types(page.dtype, np.float32)
        outermost.add(np.where(tame, page, extent.middle[sign < 0]).astype(wide) * sign)
    heap = pile(tail.values, tail.counts, outermost.floor)
    return sign * (outermost.spread if heap is None else heap), heap is not None


def _fitted(
    pages: Sequence[Array], extent: Extent, inverted: bool, white: int | None
) -> tuple[ValueMapping, tuple[float, float]]:
    """Levels that follow the picture's scale and offset, and the values beyond their reach."""
    ends = [_end(pages, extent, extent.bottom, -1), _end(pages, extent, extent.top, 1)]
    if white is not None and ends[0][0] < white < WIDEST_PEAK:
        ends[1] = white, True
    lower, upper = extent.middle
    reach = _MOST_SPANS * (upper - lower) or np.inf
    low, high = (float(np.clip(end, lower - reach, upper + reach)) for end, _ in ends)
    caps = -np.inf if low == ends[0][0] else low, np.inf if high == ends[1][0] else high
    below, above = (
        0 if saturated and np.isinf(cap) else _HEADROOM * (high - low)
        for (_, saturated), cap in zip(ends, caps, strict=True)
    )
    step = (high + above - low + below) / WIDEST_PEAK
    if not step:
        return map_to_levels(pages, inverted, extent.tame), caps
    return ValueMapping(low - below, step, WIDEST_PEAK, inverted, tuple(pages)), caps


def _fill(levels: Array, holes: Array, layout: str) -> None:
    """Give each hole a value from its neighbours, in place, before impulses are looked for."""
    # The median as a first guess keeps out any impulse that lies beside a hole.
    config = Config.preset(
        bits=16, layout=layout, detector="mask", anchor="median", self_tuning=False
    ).changed(bypass_shrinkage=True)
    settings = Settings.from_config(config, levels.shape[1], levels.shape[0])
    for channel in np.flatnonzero(holes.any(axis=(0, 1))):
        plane = levels[..., channel].astype(np.uint16)
        filled = CoreModel(config.build).process(settings, plane, holes[..., channel]).output
        levels[..., channel] = np.minimum(filled, np.iinfo(levels.dtype).max)


def denoise_values(
    denoiser: Denoiser, pages: Sequence[Array], inverted: bool = False
) -> Iterator[Array]:
    """Pages of signed, wide or floating-point values, each (height, width, channels)."""
    config, extent = denoiser.config, Extent.of(pages)
    tame, caps = extent.tame, (-np.inf, np.inf)
    if config.run.scale_by_page:
        tame = extent.finite if np.isfinite(extent.finite[1] - extent.finite[0]) else tame
        mapping = map_to_levels(pages, inverted, tame)
    elif (mapping := map_to_levels(pages, inverted, tame)).keeps_values and pages[
        0
    ].dtype.kind != "f":
        if needs_white(config, mapping.peak):
            frames = [mapping.levels(np.where(page > tame[1], 0, page)) for page in pages]
            denoiser = _with_one_white(denoiser, frames, mapping.peak)
    elif config.run.range != "limited":
        mapping, caps = _fitted(pages, extent, inverted, config.run.white)
        mapping = with_room_for_photons(config, mapping)
        denoiser = denoiser.changed(white=mapping.peak)

    unknown = strays = 0
    for page in pages:
        invalid = ~np.isfinite(page)
        wild = _outside(page, tame) & ~invalid
        # Solid patches may be meant, as the gaps between a detector's tiles are.
        kept = (
            wild if config.run.bypass_impulses or not wild.any() else binary_opening(wild, _SOLID)
        )
        kept = kept | invalid.all(axis=(0, 1))
        holes = invalid | wild
        unknown, strays = unknown + (invalid & ~kept).sum(), strays + (wild & ~kept).sum()

        capped = _outside(page, caps)
        levels = mapping.levels(
            np.clip(page, np.float64(caps[0]), np.float64(caps[1])) if capped.any() else page
        )
        if holes.any():
            _fill(levels, holes, "bayer" if config.build.stride > 1 else "grey")
        filtered = denoiser(
            levels[..., 0] if page.shape[2] == 1 else levels,
            mapping.peak,
            step=mapping.step,
            holes=np.logical_or.reduce(holes, axis=2) if holes.any() else None,
        ).reshape(page.shape)
        if capped.any():
            moved = np.abs(filtered.astype(np.int32) - levels) > mapping.peak // 16
            kept |= capped & ~holes & ~moved
        result = replace(mapping, originals=(page,)).values(filtered, 0, anew=holes)
        np.copyto(result, page, where=kept)
        yield result
    for count, what in [(unknown, "NaN or infinite"), (strays, "wildly outlying")]:
        if count:
            denoiser.findings.remark(
                f"{count:,} {what} sample{' is' if count == 1 else 's are'} filled as missing"
            )
