"""Frames that put the tuner through its measurements and reactions."""

from collections.abc import Iterator

import numpy as np

from knnwave.golden.configuration.settings import STRENGTH_BITS, UNIT_STRENGTH
from knnwave.golden.model.tuning.density import CELL, VOUCHER_LADDER
from knnwave.golden.model.tuning.details import GROUP, MIN_HEIGHT, MIN_WIDTH
from knnwave.golden.model.windows import Array
from knnwave.golden.noise import corrupt
from knnwave.sim.frames.maker import FrameMaker
from knnwave.sim.simulators.simulation import Frame


def self_tuning(make: FrameMaker) -> Iterator[Frame]:
    """Each rung of the density ladder in turn, with the noise changing too. One frame is so wide
    that the meter is done before its last rows are out, and one too narrow to be measured."""
    for sigma, impulses in [(3, 0), (10, 0.005), (20, 0.025), (6, 0.08), (30, 0.22), (2, 0.6)]:
        yield make.frame(make.picture(MIN_WIDTH, MIN_HEIGHT, sigma, impulses, "salt-and-pepper"))
    for kind, width in [("hot", 1500), ("random", MIN_WIDTH - 1), ("clustered", MIN_WIDTH)]:
        yield make.frame(make.picture(width, MIN_HEIGHT, 8, 0.1, kind))


def measurements(make: FrameMaker) -> Iterator[Frame]:
    """Sums in every bin, any share of flat groups, and changes that are eased or taken whole."""
    rng, full_scale = make.rng, make.build.full_scale
    width, height = make.fitted(2 * MIN_WIDTH, MIN_HEIGHT)
    y, x = np.indices((height, width))

    def shown(grain: Array, **changes: object) -> Frame:
        return make.in_channels(np.rint(np.clip(0.5 + grain, 0.01, 0.99) * full_scale), **changes)

    for flat_lines in (0, 20, 40, height):
        loudness = np.exp(rng.uniform(np.log(0.2 / full_scale), -1, y.shape))[y // 4, x // GROUP]
        yield shown(loudness * rng.normal(size=y.shape) * (y >= flat_lines))
    yield shown(np.where(y < height // 2, (-1) ** (x + y), (-1) ** (x // 4 + y // 4)))
    grain, sigma = rng.normal(size=y.shape), rng.uniform(0.02, 0.05)
    for gain in (1, 1.03, 1.2, 1.45, 1.35, 1.1):
        yield shown(gain * sigma * grain)
    smeared = grain + np.roll(grain, 1, 0) + np.roll(grain, 1, 1)
    for high in (full_scale, full_scale >> 1, int(rng.integers(1, full_scale >> 2))):
        yield shown(rng.uniform(0.01, 0.1) * smeared, high=high)
    yield shown(0.2 * grain[: MIN_HEIGHT - 1])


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
    # Lone impulses, each in a cell with one of a pair, which takes every place in turn.
    for place in range(CELL):
        pairs = (x % (2 * CELL) == place) & np.isin(y, (2, 2 + build.stride))
        beside = (x % (2 * CELL) == (place + CELL // 2) % CELL) & (y == 2)
        yield make.in_channels(np.where(pairs | beside, 0, build.full_scale // 2))


def cuts(make: FrameMaker) -> Iterator[Frame]:
    """Cuts to more noise and more impulses, which the core meets within the frame; blank
    frames and clean captions between them; and every strength, up to one that saturates σ."""
    rng, full_scale = make.rng, make.build.full_scale
    scenes = [(2, 0), (9, 0.1), (0, 0), (30, 0.05), (1, 0), (1, 0.4), (5, 0), (20, 0)]
    for number, (sigma, impulses) in enumerate(2 * scenes):
        width = (128, 137, MIN_WIDTH, 127, 131)[number % 5]
        width, height = make.fitted(width, int(rng.choice([20, 48, 50])))
        grey = np.full((height, width, make.build.channels), full_scale // 2, np.uint16)
        noise = np.full((height, 1, 1), sigma * full_scale / 255)
        noise[: height // 3] /= 8 if number == 6 else 1
        noisy = np.clip(np.rint(grey + noise * rng.normal(size=grey.shape)), 0, full_scale)
        seed = int(rng.integers(1 << 16))
        pixels = corrupt(noisy.astype(np.uint16), impulses=impulses, peak=full_scale, seed=seed)
        strength = UNIT_STRENGTH if number < len(scenes) else int(rng.integers(64))
        yield make.frame(pixels[..., 0] if grey.shape[2] == 1 else pixels, strength=strength)
    for _ in range(2):
        pixels = make.picture(MIN_WIDTH, MIN_HEIGHT, 45, 0, "salt-and-pepper")
        yield make.frame(pixels, strength=(1 << STRENGTH_BITS) - 1)
