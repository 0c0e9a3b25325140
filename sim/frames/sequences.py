"""What one frame leaves behind must not reach the next one's measurements."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.golden.noise import corrupt
from knnwave.sim.frames import faults
from knnwave.sim.frames.maker import FrameMaker
from knnwave.sim.frames.scoreboard import timed_core
from knnwave.sim.simulators.simulation import Frame

WIDTHS, HEIGHTS = range(128, 162), range(56, 73)
"""Every meter has enough to measure in these, and they end at each place in its tiles."""


def _scene(make: FrameMaker, **changes: object) -> Frame:
    """Of a new size, with new noise: white or smeared, and partly shared by the channels.

    The meters go by the quietest parts, so those are at the top, where anything stale would land.
    """
    build, rng = make.build, make.rng
    width, height = make.fitted(int(rng.choice(WIDTHS)), int(rng.choice(HEIGHTS)))
    grain = rng.normal(size=(height, width, build.channels))
    grain += rng.uniform(0, 1) * rng.normal(size=(height, width, 1))
    grain = gaussian_filter(grain, (*rng.uniform(0, 1.5, 2), 0))
    grain *= np.geomspace(1, 4, height)[:, np.newaxis, np.newaxis]
    grain[:, : rng.choice([0, width // 4, width // 2])] = 0  # for flat groups
    shade = np.linspace(rng.uniform(0.2, 0.8), rng.uniform(0.2, 0.8), width)[:, np.newaxis]
    shade = shade + grain / grain.std() * np.exp(rng.uniform(-4, -2.2))
    pixels = np.rint(np.clip(shade, 0, 1) * build.full_scale).astype(np.uint16)
    impulses, seed = rng.choice([0, 0.002, 0.05]), int(rng.integers(1 << 16))
    pixels = corrupt(pixels, impulses=impulses, peak=build.full_scale, seed=seed)
    return make.frame(pixels if build.channels > 1 else pixels[..., 0], **changes)


def sequence(make: FrameMaker) -> Iterator[Frame]:
    """Whole frames, with a reset or a fault at a random place before all but the first few."""
    build, rng, core = make.build, make.rng, timed_core(make.build)

    def scene(**changes: object) -> tuple[Frame, int]:
        """A frame, and a number of beats that ends somewhere in its lower half."""
        frame = _scene(make, **changes)
        beats = frame.beats_due(build)
        return frame, int(rng.integers(beats // 2, beats))

    def cut() -> Frame:
        # The core cannot know that a cut frame's last row is an edge, so keep lines off it.
        return faults.cut_short(build, *scene(auto_vouchers=False, vouchers=NEVER_VOUCHED))

    yield from (_scene(make), _scene(make))
    yield from (faults.reset_during(build, *scene()), _scene(make))
    yield from (cut(), _scene(make))
    # A reset between two frames, while the tuner is at work.
    frame, pacing = _scene(make), core.pacing
    flushed = pacing.flush_lines * core.line_clocks(frame.settings.width) + pacing.drain_clocks
    waiting = core.waiting_clocks(frame.settings.width, frame.settings.height)
    delay = flushed + int(rng.integers(waiting + pacing.scan_clocks))
    yield from (faults.reset_during(build, frame, frame.beats_due(build), delay), _scene(make))
    yield from (cut(), faults.abandoned(build, frame, 2 * build.beats(frame.settings.width)))
    yield from (faults.unmeasured(_scene(make)), _scene(make), _scene(make))
