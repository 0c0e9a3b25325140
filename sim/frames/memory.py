"""The frames that try a frame memory. Each scene stands still, so that history shows."""

from collections.abc import Iterator
from dataclasses import replace

from knnwave.golden.configuration.config import MIN_SIZE, NEVER_VOUCHED
from knnwave.golden.configuration.profile import Profile
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS
from knnwave.golden.model.memory import remembering_stage
from knnwave.golden.noise import corrupt
from knnwave.golden.patterns import sample_card
from knnwave.hdl.memory.plan import LATENCY_CLOCKS
from knnwave.hdl.raster.recovery import NARROW_BEATS
from knnwave.sim.frames import faults
from knnwave.sim.frames.camera import filmed
from knnwave.sim.frames.maker import FrameMaker
from knnwave.sim.frames.scoreboard import timed_core
from knnwave.sim.simulators.memory import Conduct, Trouble
from knnwave.sim.simulators.simulation import Frame, Traffic

_SIGMA = 10 / 255
_LAST_PAGE = 0xF0000


class Scene:
    """One picture with fresh noise, and fixed settings. By default it overfills both queues."""

    def __init__(self, make: FrameMaker, width: int = 0, height: int = 0) -> None:
        self.make, build = make, make.build
        self.core = timed_core(build)
        assert self.core.memory
        self.plan = plan = self.core.memory.plan
        width, _ = make.fitted(width or 48 * build.pixels_per_clock - 1, height)
        lines = 3 * plan.depth * plan.per_word // build.beats(width)
        self.size = make.fitted(width, height or max(lines, MIN_SIZE))
        self.beats = build.beats(width) * self.size[1]
        self._picture = sample_card(build, *self.size, make.rng)

    def frame(self, memory: Conduct | None = None, /, **others: int) -> Frame:
        make, peak = self.make, self.make.build.full_scale
        seed, sigma = int(make.rng.integers(2**32)), _SIGMA * peak
        frame = make.frame(corrupt(self._picture, sigma=sigma, impulses=0.01, peak=peak, seed=seed))
        given, others = frame.settings, {"memory_wait": 1} | others
        settings = replace(
            given,
            noise=(round(sigma * 2**NOISE_FRACTION_BITS),) * make.build.levels,
            profile=Profile.of(0, sigma, 0) if make.build.noise_profile else given.profile,
            auto_noise=False,
            # The core cannot know that a cut frame's last row is an edge, so keep lines off it.
            auto_vouchers=False,
            vouchers=NEVER_VOUCHED,
            others={name: others.get(name, x) for name, x in given.others.items()},
        )
        return replace(frame, settings=settings, memory=memory or Conduct())

    def troubles(self) -> Iterator[Conduct]:
        """Each from a random clock early in the frame to its end. A stop outlasts a queue."""
        build, plan = self.make.build, self.plan
        clocks = self.core.line_clocks(self.size[0]) * self.size[1]
        kinds: list[tuple[Trouble, ...]] = [("stops reading",), ("stops writing",)]
        kinds += [("stops reading", "stops writing")]
        if self.beats < 2 * plan.depth * plan.per_word:
            kinds = []
        if build.frame_memory == "axi":
            kinds += [("fails to write",), ("fails to read",)]
        for troubles in kinds:
            start = int(self.make.rng.integers(clocks // 5))
            stop = clocks + self.core.latency_clocks(self.size[0])
            stop += plan.turnaround_clocks // 2 * troubles[0].startswith("fails")
            yield Conduct(troubles=troubles, during=range(start, stop))


def sequences(make: FrameMaker) -> Iterator[Frame]:
    """What keeps history, and what ends it. Frames end at each place of a word and of a burst."""
    scene = Scene(make, 29, 16)
    yield from (scene.frame() for _ in range(4))
    for others in [{"memory_page": _LAST_PAGE}, {"memory_page": 1}, {"memory_enable": 0}, {}]:
        yield from (scene.frame(**others), scene.frame(**others))
    plan, pixels = scene.plan, make.build.pixels_per_clock
    whole_bursts = (plan.per_burst * pixels, MIN_SIZE)
    for size in [whole_bursts, (MIN_SIZE, MIN_SIZE), (16, 9), (9, 16), (9, 17), (10, 17), (11, 13)]:
        scene = Scene(make, *size)
        yield from (scene.frame(), scene.frame())


def tight_buffer(make: FrameMaker) -> Iterator[Frame]:
    """Frames that just fit a buffer, and then ones that do not."""
    scene, stage = Scene(make), remembering_stage(make.build)
    pages = stage.pages(*scene.size)
    for given in (pages, pages - 1, pages):
        yield from (scene.frame(memory_pages=given) for _ in range(2))


def longest_latency(make: FrameMaker) -> Iterator[Frame]:
    """The scoreboard holds these to the stated timing."""
    for scene in (Scene(make), Scene(make, MIN_SIZE, MIN_SIZE)):
        yield from (scene.frame(Conduct(latency=LATENCY_CLOCKS)) for _ in range(3))


def stream_faults(make: FrameMaker, memory: Conduct, *, large: bool) -> Iterator[Frame]:
    """Each comes in a frame that has history, with two whole frames after it."""
    build, rng = make.build, make.rng
    scene = Scene(make) if large else Scene(make, 29, 16)
    line = build.beats(scene.size[0])

    def frame() -> Frame:
        return scene.frame(memory)

    def lower_half() -> int:
        return int(rng.integers(scene.beats // 2, scene.beats))

    faulty = [
        [faults.after_strays(build, frame(), 5)],
        [faults.with_long_lines(build, frame(), {-1: 3})],
        [faults.refused(build, frame(), width=0)],
        [faults.shut_out(build, frame())],
        [faults.aborted(build, frame(), lower_half())],
        [faults.reset_during(build, frame(), lower_half())],
        [faults.reset_during(build, frame(), scene.beats, scene.core.latency_clocks(line))],
    ]
    if line > 1:
        faulty += [[faults.with_short_lines(build, frame(), {5: 1})]]
    if line >= NARROW_BEATS:
        cut = faults.cut_short(build, frame(), lower_half())
        faulty += [
            [cut],
            [cut, faults.abandoned(build, frame(), 2 * line), faults.unmeasured(frame())],
        ]
    yield frame()
    for frames in faulty:
        yield from (*frames, frame(), frame())


def troubled(make: FrameMaker, *, waits: int) -> Iterator[Frame]:
    """After each trouble and the frame that it may cost, one that must have all its history."""
    scene = Scene(make)
    yield scene.frame(memory_wait=waits)
    for memory in scene.troubles():
        yield from (scene.frame(conduct, memory_wait=waits) for conduct in (memory, None, None))


def troubled_camera(make: FrameMaker) -> tuple[list[Frame], Traffic]:
    """Every pixel must come out, though the camera has the least blanking."""
    core, frames = timed_core(make.build), list(troubled(make, waits=0))
    take = core.camera(frames[0].settings.width, frames[0].settings.height).take()
    shots = (("a late memory", replace(take, exact=True), frame) for frame in frames)
    return filmed(make.build, shots, core.start_clocks)


def memory_suites(make: FrameMaker, seed: int) -> dict[str, tuple[list[Frame], Traffic]]:
    slow = Conduct(pause=0.7, latency=3 * LATENCY_CLOCKS)
    suites = {
        "sequences": (sequences(make), Traffic(seed=seed)),
        "longest latency": (longest_latency(make), Traffic(seed=seed)),
        "faulty streams": (stream_faults(make, Conduct(), large=False), Traffic(0.1, 0.1, seed)),
        "stops and errors": (troubled(make, waits=1), Traffic(seed=seed)),
    }
    if make.build.frame_memory == "axi":
        suites["a tight buffer"] = tight_buffer(make), Traffic(seed=seed)
    if make.build.interface == "axi":
        suites["slow, faulty streams"] = (
            stream_faults(make, slow, large=True),
            Traffic(0, 0.1, seed),
        )
    named = {f"memory: {name}": (list(frames), pace) for name, (frames, pace) in suites.items()}
    return named | {"memory: late for a camera": troubled_camera(make)}
