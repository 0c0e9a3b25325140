"""Scenarios of well-formed frames."""

from itertools import product

import cocotb

from knnwave.golden.configuration.config import MIN_SIZE
from knnwave.sim.bus.bench import CONTROL, HOLD, STATUS, Bench, Frame
from knnwave.sim.bus.rules import now, require_equal
from knnwave.sim.bus.streams import to_lines


def measurable(bench: Bench, **changes: bool) -> Frame:
    """A frame with enough usable pixels for the noise meter, and settings that leave them so."""
    width = min(32, bench.build.max_width)
    return bench.frame(width, 768 // width, low=0, high=bench.build.full_scale, **changes)


async def stated_timing(bench: Bench) -> None:
    """The latency and the clocks from frame to frame are the datasheet's."""
    streams, frame = bench.streams, bench.frame(11, 9)
    width, height = frame.settings.width, frame.settings.height

    async def output_starts() -> list[int]:
        times = []
        for _ in range(2):
            await streams.frame_start(streams.sink)
            times.append(now())
        return times

    await bench.clocks(bench.timing.start_clocks)
    watcher = cocotb.start_soon(output_starts())
    await bench.begin(frame)
    began = now()
    require_equal("busy, before a pixel has left,", await _busy_soon(bench), 1)
    bench.send(bench.lines(frame))
    await bench.expect(frame)
    await bench.expect(frame)
    first, second = await watcher
    require_equal("the latency", first - began, bench.timing.latency_clocks(width))
    require_equal("a frame's time", second - first, bench.timing.frame_clocks(width, height))


async def _busy_soon(bench: Bench) -> int:
    await bench.clocks(4)
    return int(await bench.control.read(STATUS)) & 1


async def idles_and_stalls(bench: Bench) -> None:
    """Frames are exact for idling sources crossed with stalling sinks, and stalled beats hold."""
    interval = bench.build.interval
    for bench.streams.idle, bench.streams.stall in product([0, 3 * interval], [0, 2, 9 * interval]):
        await bench.play(bench.frame(13, 9))


async def blocked_sink(bench: Bench) -> None:
    """A sink that stops until the whole core has backed up loses nothing."""
    frame = bench.frame(40, 1400 // bench.build.beats(min(40, bench.build.max_width)))
    bench.streams.sink.pause = True
    await bench.begin(frame)
    await bench.clocks(bench.timing.frame_clocks(frame.settings.width, frame.settings.height))
    bench.streams.sink.pause = False
    await bench.expect(frame)


async def slow_source(bench: Bench) -> None:
    """Under a very slow source, the last rows come out with no further input."""
    bench.streams.idle = 100
    frame = bench.frame()
    *most, last = bench.lines(frame)
    await bench.begin(frame, most)
    await bench.patiently("the lines to be taken", bench.streams.source.wait())
    await bench.clocks(2 * bench.timing.frame_clocks(MIN_SIZE, MIN_SIZE))
    bench.send([last])
    await bench.expect(frame)


async def sizes(bench: Bench) -> None:
    """The least size, odd ones, and widths around powers of two, each with new settings that are
    written while the frame before is in flight."""
    shapes = [(MIN_SIZE, MIN_SIZE), (15, 9), (16, 17), (17, 8), (33, 10), (31, 11), (9, 16)]
    await bench.play(*(bench.frame(*shape) for shape in shapes))


async def full_width(bench: Bench) -> None:
    """A frame of the full built width is exact."""
    await bench.play(bench.frame(bench.build.max_width, MIN_SIZE))


async def bypasses(bench: Bench) -> None:
    """Each stage can be switched off, and with both off the output is the input."""
    for impulses, shrinkage in [(True, False), (False, True)]:
        await bench.play(bench.frame(10, 9, bypass_impulses=impulses, bypass_shrinkage=shrinkage))
    frame = bench.frame(9, 10, bypass_impulses=True, bypass_shrinkage=True)
    await bench.begin(frame)
    for line in to_lines(bench.build, frame.pixels):
        require_equal("a line with both stages off", await bench.receive(), line)
    await bench.reset()


async def hold(bench: Bench) -> None:
    """While `hold` is set, frames keep their settings; the first after reset takes new ones."""
    old, new = bench.frame(9, 8), bench.frame(12, 10)
    for written in (old, new):
        await bench.control.write(CONTROL, HOLD)
        await bench.program(written.settings, HOLD)
        bench.send(bench.lines(old))
        await bench.expect(old)
    await bench.play(new)


async def self_tuning(bench: Bench) -> None:
    """The measured noise and vouchers are the model's, set up the next frame, and go at reset."""
    automatic = {"auto_noise": True, "auto_vouchers": True}
    for _ in range(2):
        await bench.play(measurable(bench, **automatic))
        await bench.check_status()
    await bench.play(bench.frame(12, 9, **automatic))
    await bench.reset()
    await bench.check_status()
    await bench.play(bench.frame(12, 9, **automatic))
