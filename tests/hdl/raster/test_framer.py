import numpy as np
import pytest
from amaranth.sim import Simulator

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.hdl.layouts import ERRORS
from knnwave.hdl.raster.framer import Framer, Pacing
from knnwave.sim.frames import faults
from knnwave.sim.simulators.beats import EOL, MISSING_SHIFT, SOF, in_order, marked
from knnwave.sim.simulators.simulation import Frame

PACING = Pacing(gap=1, flush_lines=3, drain_clocks=6, scan_clocks=2)
HEIGHT = 8


def framed(build, width, beats):
    """The beats that the framer passes on, short of flush lines, and the errors that it raises."""
    framer, passed, errors = Framer(build, PACING), [], set()
    count = build.pixels_per_clock * build.channels

    async def source(context):
        for port, value in [("width", width), ("height", HEIGHT), ("size_ok", 1), ("room", 1)]:
            context.set(getattr(framer, port), value)
        for *samples, marks in beats.tolist():
            fields = {"sof": marks & 1, "eol": marks >> 1 & 1, "missing": marks >> MISSING_SHIFT}
            context.set(framer.i.payload, fields | {"samples": samples[:count]})
            context.set(framer.i.valid, 1)
            await context.tick().until(framer.i.ready)
        context.set(framer.i.valid, 0)
        await context.tick().until(framer.done)

    async def watch(context):
        frame, watched = [], [framer.o.valid, framer.o.payload, framer.restart, framer.errors]
        async for _, _, valid, beat, restart, raised in context.tick().sample(*watched):
            errors.update(name for name in ERRORS.members if raised[name])
            if valid:
                frame.append([*beat.samples, beat.eol * EOL | beat.missing << MISSING_SHIFT])
                passed.extend(frame if beat.eof else [])
            if restart:
                frame = []

    simulator = Simulator(framer)
    simulator.add_clock(1e-8)
    simulator.add_testbench(source)
    simulator.add_testbench(watch, background=True)
    simulator.run_until(4 * len(beats) * 1e-8 + 1e-5)
    return np.array(passed), errors


@pytest.mark.parametrize(
    ("pixels_per_clock", "layout", "width"),
    [(1, "grey", 8), (2, "rgb", 9), (4, "grey", 14), (8, "grey", 8), (8, "rgb", 19)],
)
def test_every_fault_is_mended_and_the_next_frame_is_whole(pixels_per_clock, layout, width):
    config = Config.preset(pixels_per_clock=pixels_per_clock, layout=layout, max_width=32)
    build, rng = config.build, np.random.default_rng(width)
    pixels = rng.integers(255, size=(HEIGHT, width, build.channels))
    whole = Frame(Settings.from_config(config, width, HEIGHT), pixels, pixels[..., 0] < 128)
    line = build.beats(width)
    frames = [
        faults.with_short_lines(build, whole, {0: 1, -1: line - 1}) if line > 1 else whole,
        faults.with_long_lines(build, whole, {0: 1, -1: 3}),
        whole,
        faults.cut_short(build, whole, 5 * line),
        whole,
        faults.cut_short(build, whole, 1),
        faults.abandoned(build, whole, line + 1, held=True),
        whole,
        faults.after_strays(build, whole, 3),
    ]
    got, errors = framed(build, width, np.concatenate([frame.sent(build) for frame in frames]))

    def joined(make):
        beats = np.concatenate([in_order(make(frame)) for frame in frames if frame.pixels.size])
        return beats[:, [*range(pixels_per_clock * build.channels), -1]]

    wanted = joined(lambda frame: marked(build, frame.pixels, frame.missing))
    wanted[:, -1] &= ~SOF
    inside = joined(lambda f: marked(build, np.full_like(f.pixels, 255), f.missing | True))
    inside[:, -1] |= EOL
    assert np.array_equal(got & inside, wanted)
    assert errors == {frame.fault.error for frame in frames if frame.fault}
