"""Frames that put the tuner through its measurements and reactions."""

from collections.abc import Iterator

import numpy as np

from knnwave.golden.configuration.settings import STRENGTH_BITS, UNIT_STRENGTH
from knnwave.golden.model.tuning.cells import CELL
from knnwave.golden.model.tuning.density import VOUCHER_LADDER
from knnwave.golden.model.windows import Array
from knnwave.golden.noise import corrupt
from knnwave.sim.frames.maker import FrameMaker
from knnwave.sim.simulators.simulation import Frame


def self_tuning(make: FrameMaker) -> Iterator[Frame]:
    """Each rung of the density ladder in turn, with the noise changing too."""
    for sigma, impulses in [(3, 0), (10, 0.005), (20, 0.025), (6, 0.08), (30, 0.22), (2, 0.6)]:
        yield make.frame(make.picture(64, 48, sigma, impulses, "salt-and-pepper"))
    for kind in ("random", "hot", "clustered"):
        yield make.frame(make.picture(64, 48, 8, 0.1, kind))


def measurements(make: FrameMaker) -> Iterator[Frame]:
    """Fine and coarse noise from least to most, any impulse density, and blank areas."""
    rng, full_scale = make.rng, make.build.full_scale
    # Strips of noise on black, either side of too blank to measure.
    for rows in (6, 4):
        plane = rng.integers(2, 40, size=make.fitted(128, 64)[::-1])
        plane[rows:] = 0
        yield make.in_channels(plane)
    # Noise that grows down the frame, so that a miscounted group moves the quantile.
    for rows in (64, 40):
        width, height = make.fitted(128, rows)
        growth = np.linspace(0.002, 0.15, height)[:, np.newaxis]
        shade = np.clip(0.5 + growth * rng.normal(size=(height, width)), 0.1, 0.9)
        yield make.in_channels(np.rint(shade * full_scale))
    width, height = make.fitted(48, 32)
    for share in (0.03, 0.06, 0.1, 0.15, 0.25, 0.4):
        yield make.in_channels(100 + (rng.random((height, width)) < share))
    y, x = np.indices((height, width))
    for number in range(24):
        fine, coarse = np.exp(rng.uniform(-6, -1.2, 2))
        grain = rng.normal(size=(2, height, width))
        if number % 4 == 0:
            grain[1], coarse = np.where((x // 2 + y // 2) % 2, 1, -1), rng.uniform(0.05, 0.4)
        shade = 0.5 + fine * grain[0] + coarse * grain[1] * (number % 2 == 0)
        plane = np.clip(np.rint(shade * full_scale), 2, full_scale - 2).astype(np.uint16)
        hit = rng.random(plane.shape) < np.exp(rng.uniform(-7, -1))
        plane[hit] = rng.integers(2, size=hit.sum()) * full_scale
        if number % 3 == 0:
            plane[: int(height * rng.uniform(0.5, 0.95))] = 0
        yield make.in_channels(plane)


def meter_corners(make: FrameMaker) -> Iterator[Frame]:
    """Frames that each turn on one of the meter's rarer rules."""
    rng, full_scale = make.rng, make.build.full_scale

    def shown(grain: Array) -> Frame:
        return make.in_channels(np.rint(np.clip(0.5 + grain, 0.02, 0.98) * full_scale))

    def blurred(blur: float) -> Array:
        grain = rng.normal(size=(height, width))
        for axis in range(2):
            grain += blur * (np.roll(grain, 1, axis) + np.roll(grain, -1, axis))
        return grain

    # A flat panel that breaks just too few groups to spoil the measurement, and just enough.
    width, height = make.fitted(7 * CELL, 24)
    for lines in (14, 15, 16):
        grain = 0.01 * (lines - 12) * rng.normal(size=(height, width))
        grain[:lines, -CELL - 1 :] = 0
        yield shown(grain)
    width, height = make.fitted(51, 32)
    # A flat margin, in a last cell that is too short to count as flat.
    yield shown(0.03 * rng.normal(size=(height, width)) * (np.arange(width) < width - 4))
    # Ever more blurred noise, through each piece of the correction for detail.
    for blur in np.linspace(0.05, 0.3, 6):
        yield shown(0.04 * blurred(blur))
    # A wide difference in the histogram's last bins, and ever more of a fine one.
    width, height = make.fitted(128, 64)
    y, x = np.indices((height, width))
    for fine in (0.15, 0.17):
        yield shown(0.3 * (-1) ** (x // 2 + y // 2) + fine * (-1) ** (x + y))
    # Faint noise that fills the bins where a gap is looked for, with none among them.
    for faintest in np.linspace(0.003, 0.008, 4):
        growth = faintest * np.geomspace(1, 4, height)[:, np.newaxis]
        yield shown(growth * rng.normal(size=(height, width)))
    # An overlay that fades into the picture, and leaves a few groups too many for a gap.
    for lines in range(12, 20):
        fade = np.interp(np.arange(height), [12, 12 + lines], np.log([0.004, 0.04]))
        yield shown(np.exp(fade)[:, np.newaxis] * rng.normal(size=(height, width)))
    # A faint dither, whose groups all fall in one bin. Their count has no low bits, and is no gap.
    dots = (x % 2 == 0) & (y % 2 == 0)
    for lines in (8, 16, 32):
        yield make.in_channels(full_scale // 2 + dots * (1 + (y >= lines) * (x // 16 % 2)))
    # A clean caption, which leaves a gap in both histograms, over noise that sets them apart.
    yield shown(np.where(y < height // 3, 0.003, 0.04) * blurred(0.5))
    # Impulses keep a flat frame's cells from looking flat, so its groups have sums of one bit.
    for step in (1, 2, 4, 8):
        plane = full_scale // 2 + step * (rng.random((height, width)) < 1 / 48)
        yield make.in_channels(np.where((x % CELL == 0) & (y % 2 == 0), 0, plane))


def density(make: FrameMaker) -> Iterator[Frame]:
    """Cells that open with a lone impulse, as many as each density test allows and one more;
    pairs of impulses that are far enough apart to count as on grey, and that are not; and dense
    impulses that touch, under ever more lone ones."""
    build = make.build
    width, height = make.fitted(64, 32)
    y, x = np.indices((height, width))
    shades = y // build.stride % 2 * build.full_scale
    places = make.rng.permutation(np.flatnonzero(x % CELL == 0))
    limits = {len(places) * t.share >> t.bits for _, rung in VOUCHER_LADDER for t in rung}
    chosen = [places[: limit + more] for limit in sorted(limits) for more in (0, 1)]
    # And down again, past the lower limits of the tests that held.
    chosen += [places[: limit * 3 // 4 + more] for limit in sorted(limits)[::-1] for more in (1, 0)]
    chosen += [2 * width + np.array([2, 2 + gap]) for gap in (3, CELL, 2 * CELL)]
    for impulses in chosen:
        plane = np.full((height, width), build.full_scale // 2, np.uint16)
        plane.flat[impulses] = shades.flat[impulses]
        yield make.in_channels(plane)
    for lone in range(1, width // CELL + 1):
        touching = (x % CELL < 2) & (y > 3)
        hit = touching | (y == 1) & (x % CELL == 0) & (x < lone * CELL)
        yield make.in_channels(np.where(hit, shades, build.full_scale // 2))


def cuts(make: FrameMaker) -> Iterator[Frame]:
    """Cuts to more noise and more impulses, which the core meets within the frame; blank
    frames and clean captions between them; and every strength, up to one that saturates σ."""
    rng, full_scale = make.rng, make.build.full_scale
    scenes = [(2, 0), (9, 0.1), (0, 0), (30, 0.05), (1, 0), (1, 0.4), (5, 0), (20, 0)]
    for number, (sigma, impulses) in enumerate(2 * scenes):
        width, height = make.fitted(int(rng.integers(129, 140)), int(rng.choice([20, 40, 72])))
        grey = np.full((height, width, make.build.channels), full_scale // 2, np.uint16)
        noise = np.full((height, 1, 1), sigma * full_scale / 255)
        noise[: height // 3] /= 8 if number == 6 else 1
        noisy = np.clip(np.rint(grey + noise * rng.normal(size=grey.shape)), 0, full_scale)
        seed = int(rng.integers(1 << 16))
        pixels = corrupt(noisy.astype(np.uint16), impulses=impulses, peak=full_scale, seed=seed)
        strength = UNIT_STRENGTH if number < len(scenes) else int(rng.integers(64))
        yield make.frame(pixels[..., 0] if grey.shape[2] == 1 else pixels, strength=strength)
    for _ in range(2):
        pixels = make.picture(64, 48, 45, 0, "salt-and-pepper")
        yield make.frame(pixels, strength=(1 << STRENGTH_BITS) - 1)


def lookalikes(make: FrameMaker) -> Iterator[Frame]:
    """Frames that come near to showing print or an overlay, and do not."""
    build, rng = make.build, make.rng
    width, height = make.fitted(64, 32)
    y, x = np.indices((height, width))
    # Lone impulses, each in a cell with one of a pair, which takes every place in turn.
    # The cells between them are grey.
    for place in range(CELL):
        pairs = (x % (2 * CELL) == place) & np.isin(y, (2, 2 + build.stride))
        lone = (x % (2 * CELL) == (place + CELL // 2) % CELL) & (y == 2)
        yield make.in_channels(np.where(pairs | lone, 0, build.full_scale // 2))
    # A band whose grain is all fine leaves a gap in the second histogram alone.
    width, height = make.fitted(128, 64)
    y, x = np.indices((height, width))
    for fine in np.linspace(0.01, 0.03, 6):
        grain = rng.normal(size=(height, width))
        grain = np.where(y < height // 3, fine * (-1) ** (x + y) + 0.003 * grain, 0.04 * grain)
        yield make.in_channels(np.rint((0.5 + grain) * build.full_scale))
