"""The frames that `verify` sends through the hardware. A seed fixes them all."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from knnwave.golden.configuration.config import MIN_SIZE, NEVER_VOUCHED, Config
from knnwave.golden.configuration.settings import noise_bits
from knnwave.golden.model.impulse.detectors.edge_lines import EDGES, NEAR_BITS
from knnwave.golden.patterns import stress_frames
from knnwave.hdl.layouts import SIZE_BITS
from knnwave.hdl.raster.recovery import NARROW_BEATS
from knnwave.sim.frames import faults
from knnwave.sim.frames import tuning as tuner_frames
from knnwave.sim.frames.camera import filmed
from knnwave.sim.frames.maker import FrameMaker
from knnwave.sim.frames.memory import memory_suites
from knnwave.sim.frames.scoreboard import timed_core
from knnwave.sim.frames.sequences import sequence
from knnwave.sim.simulators.simulation import Frame, Traffic


class Suite(NamedTuple):
    frames: list[Frame]
    traffic: Traffic


class _Maker(FrameMaker):
    def sizes(self) -> Iterator[Frame]:
        widest = self.build.max_width
        widths = [*range(MIN_SIZE, 18), 31, 32, 33, widest - 1, widest]
        # Most are too small to measure, and shrinkage with no σ would hide its borders.
        noise = (1 << noise_bits(self.build) - 3,) * self.build.levels
        for width in widths:
            height = MIN_SIZE + int(self.rng.integers(4))
            pixels = self.picture(max(width, MIN_SIZE), height, 10, 0.2, "salt-and-pepper")
            yield self.frame(pixels, noise=noise)
        yield self.frame(self.picture(MIN_SIZE, 67, 10, 0.2, "salt-and-pepper"))

    def settings(self) -> Iterator[Frame]:
        """Every setting at random, over its whole range."""
        build, rng = self.build, self.rng

        def up_to(bits: int) -> int:
            return int(rng.integers(1 << int(rng.integers(1, bits + 1))))

        for _ in range(24):
            kind = str(rng.choice(["salt-and-pepper", "random"]))
            pixels = self.picture(19, 11, rng.uniform(0, 40), rng.uniform(0, 0.6), kind)
            count = len(self.frame(pixels).settings.thresholds)
            yield self.frame(
                pixels,
                noise=tuple(up_to(noise_bits(build)) for _ in range(build.levels)),
                k_fraction=int(rng.integers(1, 17)),
                low=up_to(build.bits - 1),
                high=build.full_scale - up_to(build.bits - 1),
                thresholds=tuple(up_to(build.bits) for _ in range(count)),
                vouchers=int(rng.integers(NEVER_VOUCHED + 1)),
                bypass_impulses=rng.random() < 0.15,
                bypass_shrinkage=rng.random() < 0.15,
                auto_noise=rng.random() < 0.2,
                auto_vouchers=rng.random() < 0.2,
            )

    def borders(self) -> Iterator[Frame]:
        """Broken lines along the edges and just inside them, at the limits of dark and bright.
        The right edge takes each place in a beat."""
        rng, full_scale, places = self.rng, self.build.full_scale, self.build.pixels_per_clock
        for number in range(16 * max(places, 2)):
            width, height = self.fitted(56 - number // 2 % places, 48)
            high = full_scale if number % 2 else int(rng.integers(full_scale // 2, full_scale))
            span = high >> NEAR_BITS
            dark, bright = [0, span, span + 1], [high, high - span, high - span - 1]
            plane = np.full((height, width), high // 2)
            for line in (plane[1], plane[-2], *(plane[edge] for edge in EDGES)):
                shades = dark if rng.random() < 0.5 else bright
                line[:] = rng.choice(shades, len(line), p=[0.5, 0.32, 0.18])
            vouchers = NEVER_VOUCHED - 1 + (number == 0)
            yield self.in_channels(plane, high=high, vouchers=vouchers, auto_vouchers=False)

    def faulty(self, *, backed_up: bool = False) -> Iterator[Frame]:
        """Each fault of framing, with a whole frame after it that must be exact.

        A core that is `backed_up` by its sink abandons more of them, and those are left out.
        """
        build = self.build

        def whole() -> Frame:
            sigma, impulses = self.rng.uniform(2, 30), self.rng.choice([0, 0.03, 0.2])
            pixels = self.picture(29, 16, sigma, impulses, "salt-and-pepper")
            # The core cannot know that a cut frame's last row is an edge, so keep lines off it.
            return self.frame(pixels, auto_vouchers=False, vouchers=NEVER_VOUCHED)

        width, height = self.fitted(29, 16)
        line = build.beats(width)
        short = {0: 1, 2: line - 1, 3: 1, -1: line // 2}
        cuts = [3, 2 * line + 3, 3 * line, 5 * line, line * height - 1]
        if backed_up:
            cuts = cuts[2:] * (line >= NARROW_BEATS)
        for frame in (
            faults.after_strays(build, whole(), 5),
            *([faults.with_short_lines(build, whole(), short)] if line > 1 else []),
            faults.with_long_lines(build, whole(), {0: 1, 2: 2, 3: 70, -1: 3}),
            faults.after_strays(build, whole(), 2 * line),
            *(faults.cut_short(build, whole(), count) for count in cuts),
        ):
            yield from (frame, whole())
        if backed_up:
            return
        for name, most in [("width", build.max_width), ("height", build.max_height)]:
            for size in (0, MIN_SIZE - 1, *(most + (1 << bit) for bit in range(SIZE_BITS))):
                if size < 1 << SIZE_BITS:
                    yield faults.refused(build, whole(), **{name: size})
        yield whole()
        yield from (faults.aborted(build, whole(), 4 * line + 1), whole())
        yield from (faults.shut_out(build, whole()), whole())
        for count, held in [(2 * line, False), (line + 2, True)]:
            yield faults.cut_short(build, whole(), 6 * line)
            yield faults.abandoned(build, whole(), count, held=held)
            yield from (faults.unmeasured(whole()), whole(), whole())

    def refusals(self) -> Iterator[Frame]:
        """With no other fault, so that a dropped frame's beats must raise no error of their own."""
        first, refused, last = (self.frame(self.picture(16, 8, 5, 0.1, "random")) for _ in range(3))
        yield from (first, faults.refused(self.build, refused, width=0), last)

    def camera(self, width: int, height: int) -> Suite:
        """Each fault of a source that cannot stall. Every picture differs."""
        width, height = self.fitted(width, height)
        core = timed_core(self.build)
        noise = (self.build.full_scale,) * self.build.levels
        fixed = {"auto_noise": False, "auto_vouchers": False, "noise": noise}
        shots = (
            (name, take, self.frame(self.picture(width, height, 10, 0.1, "random"), **fixed))
            for name, take in core.camera(width, height).film(self.rng)
        )
        return Suite(*filmed(self.build, shots, core.start_clocks))

    def stress(self) -> Iterator[Frame]:
        """Each hard frame through G at its keenest, and through F alone at the most noise."""
        most = ((1 << noise_bits(self.build)) - 1,) * self.build.levels
        fixed = {"auto_noise": False, "auto_vouchers": False, "noise": most}
        for pixels in stress_frames(self.build, *self.fitted(24, 17), self.rng).values():
            yield self.frame(pixels, **fixed, vouchers=NEVER_VOUCHED)
            yield self.frame(pixels, **fixed, bypass_impulses=True)


def frame_suites(config: Config, seed: int) -> dict[str, Suite]:
    make = _Maker(config, seed)
    suites = {
        "self-tuning pictures": Suite(list(tuner_frames.self_tuning(make)), Traffic(seed=seed)),
        "sizes, stalling sink": Suite(list(make.sizes()), Traffic(0.1, 0.9, seed)),
        "settings, idle source": Suite(list(make.settings()), Traffic(0.7, 0.3, seed)),
        "stress": Suite(list(make.stress()), Traffic(0.2, 0.2, seed)),
        "faulty streams": Suite(list(make.faulty()), Traffic(0.2, 0.2, seed)),
        "faulty streams, stalling sink": Suite(
            list(make.faulty(backed_up=True)), Traffic(0, 0.9, seed)
        ),
        "a refused frame": Suite(list(make.refusals()), Traffic(seed=seed)),
        "border lines": Suite(list(make.borders()), Traffic(0.1, 0.1, seed)),
    }
    if config.build.self_tuning:
        suites["measurements"] = Suite(list(tuner_frames.measurements(make)), Traffic(seed=seed))
        suites["density"] = Suite(list(tuner_frames.density(make)), Traffic(seed=seed))
        suites["cuts"] = Suite(list(tuner_frames.cuts(make)), Traffic(0.05, 0.05, seed))
    suites |= {
        "camera": make.camera(12 * config.build.pixels_per_clock - 1, 24),
        "camera, long lines": make.camera(40 * config.build.pixels_per_clock, 10),
        "camera, short lines": make.camera(MIN_SIZE + 1, 12),
    }
    # The suites share one random stream, so their order fixes what a seed replays.
    if config.build.self_tuning:
        suites["sequences"] = Suite(list(sequence(make)), Traffic(0.02, 0.02, seed))
    if config.build.temporal:
        suites |= {name: Suite(*parts) for name, parts in memory_suites(make, seed).items()}
    return suites
