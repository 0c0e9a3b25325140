"""The frames that `verify` sends through the hardware. A seed fixes them all."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from knnwave.golden.configuration.config import MIN_SIZE, NEVER_VOUCHED, Config
from knnwave.golden.configuration.profile import MAX_LOG, Profile
from knnwave.golden.configuration.settings import UNIT_STRENGTH, Settings, noise_bits
from knnwave.golden.model.impulse.detectors.edge_lines import EDGES, NEAR_BITS
from knnwave.golden.model.tuning.cells import CELL
from knnwave.golden.model.tuning.census import VOUCHER_LADDER
from knnwave.golden.model.windows import Array
from knnwave.golden.noise import corrupt
from knnwave.golden.strain import sample_card, strain_frames
from knnwave.hdl.layouts import SIZE_BITS
from knnwave.hdl.raster.recovery import NARROW_BEATS
from knnwave.sim import faults
from knnwave.sim.camera import filmed
from knnwave.sim.frames import Frame, Traffic
from knnwave.sim.scoreboard import timed_core


class Suite(NamedTuple):
    frames: list[Frame]
    traffic: Traffic


class _Maker:
    def __init__(self, config: Config, seed: int) -> None:
        self.config, self.build = config, config.build
        self.rng = np.random.default_rng(seed)

    def frame(self, pixels: Array, **changes: object) -> Frame:
        height, width = pixels.shape[:2]
        settings = replace(Settings.from_config(self.config, width, height), **changes)  # type: ignore[arg-type]
        if self.build.noise_profile and "noise" in changes:
            black, gain = (int(self.rng.integers(n + 1)) for n in (self.build.full_scale, MAX_LOG))
            read = Profile.of(0, settings.noise[0] / 16, 0).read
            settings = replace(settings, profile=Profile(black, read, gain))
        return Frame(settings, pixels, self.rng.random((height, width)) < 0.2)

    def fitted(self, width: int, height: int) -> tuple[int, int]:
        return min(width, self.build.max_width), min(height, self.build.max_height)

    def picture(self, width: int, height: int, sigma: float, impulses: float, kind: str) -> Array:
        build = self.build
        return corrupt(
            sample_card(build, *self.fitted(width, height), self.rng),
            sigma=sigma * build.full_scale / 255,
            impulses=impulses,
            kind=kind,
            peak=build.full_scale,
            seed=int(self.rng.integers(2**32)),
        )

    def self_tuning(self) -> Iterator[Frame]:
        """Each rung of the density ladder in turn, with the noise changing too."""
        for sigma, impulses in [(3, 0), (10, 0.005), (20, 0.025), (6, 0.08), (30, 0.22), (2, 0.6)]:
            yield self.frame(self.picture(64, 48, sigma, impulses, "salt-and-pepper"))
        for kind in ("random", "hot", "clustered"):
            yield self.frame(self.picture(64, 48, 8, 0.1, kind))

    def _in_channels(self, plane: Array, **changes: object) -> Frame:
        if self.build.channels > 1:
            plane = np.dstack([plane, plane[::-1], plane[:, ::-1]][: self.build.channels])
        return self.frame(plane.astype(np.uint16), **changes)

    def measurements(self) -> Iterator[Frame]:
        """Fine and coarse noise from least to most, any impulse density, and blank areas."""
        rng, full_scale = self.rng, self.build.full_scale
        # Strips of noise on black, either side of too blank to measure.
        for rows in (6, 4):
            plane = rng.integers(2, 40, size=self.fitted(128, 64)[::-1])
            plane[rows:] = 0
            yield self._in_channels(plane)
        # Noise that grows down the frame, so that a miscounted group moves the quantile.
        for rows in (64, 40):
            width, height = self.fitted(128, rows)
            growth = np.linspace(0.002, 0.15, height)[:, np.newaxis]
            shade = np.clip(0.5 + growth * rng.normal(size=(height, width)), 0.1, 0.9)
            yield self._in_channels(np.rint(shade * full_scale))
        width, height = self.fitted(48, 32)
        for share in (0.03, 0.06, 0.1, 0.15, 0.25, 0.4):
            yield self._in_channels(100 + (rng.random((height, width)) < share))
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
            yield self._in_channels(plane)

    def sizes(self) -> Iterator[Frame]:
        widest = self.build.max_width
        widths = [*range(MIN_SIZE, 18), 31, 32, 33, widest - 1, widest]
        for width in widths:
            height = MIN_SIZE + int(self.rng.integers(4))
            yield self.frame(self.picture(max(width, MIN_SIZE), height, 10, 0.2, "salt-and-pepper"))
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

    def census(self) -> Iterator[Frame]:
        """Cells that open with a lone impulse, as many as each density test allows and one more;
        then pairs of impulses that are far enough apart to count as on grey, and that are not."""
        build = self.build
        width, height = self.fitted(64, 32)
        y, x = np.indices((height, width))
        shades = y // build.stride % 2 * build.full_scale
        places = self.rng.permutation(np.flatnonzero(x % CELL == 0))
        limits = {len(places) * t.share >> t.bits for _, rung in VOUCHER_LADDER for t in rung}
        chosen = [places[: limit + more] for limit in sorted(limits) for more in (0, 1)]
        chosen += [2 * width + np.array([2, 2 + gap]) for gap in (3, CELL, 2 * CELL)]
        for impulses in chosen:
            plane = np.full((height, width), build.full_scale // 2, np.uint16)
            plane.flat[impulses] = shades.flat[impulses]
            yield self._in_channels(plane)

    def cuts(self) -> Iterator[Frame]:
        """Cuts to more noise and more impulses, which the core meets within the frame; blank
        frames and clean captions between them; and every strength."""
        rng, full_scale = self.rng, self.build.full_scale
        scenes = [(2, 0), (9, 0.1), (0, 0), (30, 0.05), (1, 0), (1, 0.4), (5, 0), (20, 0)]
        for number, (sigma, impulses) in enumerate(2 * scenes):
            width, height = self.fitted(int(rng.integers(129, 140)), int(rng.choice([20, 40, 72])))
            grey = np.full((height, width, self.build.channels), full_scale // 2, np.uint16)
            noise = np.full((height, 1, 1), sigma * full_scale / 255)
            noise[: height // 3] /= 8 if number == 6 else 1
            noisy = np.clip(np.rint(grey + noise * rng.normal(size=grey.shape)), 0, full_scale)
            seed = int(rng.integers(1 << 16))
            pixels = corrupt(noisy.astype(np.uint16), impulses=impulses, peak=full_scale, seed=seed)
            strength = UNIT_STRENGTH if number < len(scenes) else int(rng.integers(64))
            yield self.frame(pixels[..., 0] if grey.shape[2] == 1 else pixels, strength=strength)

    def borders(self) -> Iterator[Frame]:
        """Broken lines along the edges and just inside them, at the limits of dark and bright."""
        rng, full_scale = self.rng, self.build.full_scale
        width, height = self.fitted(56, 48)
        for number in range(32):
            high = full_scale if number % 2 else int(rng.integers(full_scale // 2, full_scale))
            span = high >> NEAR_BITS
            dark, bright = [0, span, span + 1], [high, high - span, high - span - 1]
            plane = np.full((height, width), high // 2)
            for line in (plane[1], plane[-2], *(plane[edge] for edge in EDGES)):
                shades = dark if rng.random() < 0.5 else bright
                line[:] = rng.choice(shades, len(line), p=[0.5, 0.32, 0.18])
            vouchers = NEVER_VOUCHED - 1 + (number == 0)
            yield self._in_channels(plane, high=high, vouchers=vouchers, auto_vouchers=False)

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
        for count, held in [(2 * line, False), (line + 2, True)]:
            yield faults.cut_short(build, whole(), 6 * line)
            yield faults.abandoned(build, whole(), count, held=held)
            yield from (faults.unmeasured(whole()), whole(), whole())

    def camera(self, width: int, height: int) -> Suite:
        """Each mishap of a source that cannot stall. Every picture differs."""
        width, height = self.fitted(width, height)
        core = timed_core(self.build)
        noise = (self.build.full_scale,) * self.build.levels
        fixed = {"auto_noise": False, "auto_vouchers": False, "noise": noise}
        shots = (
            (name, take, self.frame(self.picture(width, height, 10, 0.1, "random"), **fixed))
            for name, take in core.camera(width, height).film(self.rng)
        )
        return Suite(*filmed(self.build, shots, core.start_clocks))

    def strain(self) -> Iterator[Frame]:
        """Each hard frame through G at its keenest, and through F alone at the most noise."""
        most = ((1 << noise_bits(self.build)) - 1,) * self.build.levels
        fixed = {"auto_noise": False, "auto_vouchers": False, "noise": most}
        for pixels in strain_frames(self.build, *self.fitted(24, 17), self.rng).values():
            yield self.frame(pixels, **fixed, vouchers=NEVER_VOUCHED)
            yield self.frame(pixels, **fixed, bypass_impulses=True)


def frame_suites(config: Config, seed: int) -> dict[str, Suite]:
    make = _Maker(config, seed)
    suites = {
        "self-tuning pictures": Suite(list(make.self_tuning()), Traffic(seed=seed)),
        "sizes, stalling sink": Suite(list(make.sizes()), Traffic(0.1, 0.9, seed)),
        "settings, idle source": Suite(list(make.settings()), Traffic(0.7, 0.3, seed)),
        "strain": Suite(list(make.strain()), Traffic(0.2, 0.2, seed)),
        "faulty streams": Suite(list(make.faulty()), Traffic(0.2, 0.2, seed)),
        "faulty streams, stalling sink": Suite(
            list(make.faulty(backed_up=True)), Traffic(0, 0.9, seed)
        ),
        "border lines": Suite(list(make.borders()), Traffic(0.1, 0.1, seed)),
    }
    if config.build.self_tuning:
        suites["measurements"] = Suite(list(make.measurements()), Traffic(seed=seed))
        suites["census"] = Suite(list(make.census()), Traffic(seed=seed))
        suites["cuts"] = Suite(list(make.cuts()), Traffic(0.05, 0.05, seed))
    return suites | {
        "camera": make.camera(12 * config.build.pixels_per_clock - 1, 24),
        "camera, short lines": make.camera(MIN_SIZE + 1, 12),
    }
