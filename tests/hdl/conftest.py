import numpy as np
import pytest
from amaranth.hdl import signed
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.sim import Simulator

from knnwave.hdl.kit.block import Block


@pytest.fixture(scope="session")
def simulate():
    def clocked(design, *benches, background=()):
        simulator = Simulator(design)
        simulator.add_clock(1e-8)
        for bench in (*benches, *background):
            simulator.add_testbench(bench, background=bench in background)
        simulator.run()

    return clocked


@pytest.fixture(scope="session")
def run(simulate):
    def through(block, beats, field=None):
        """Send beats as fast as the block allows; each result must come after just its latency."""
        results = []
        output = block.o.payload[field] if field else block.o.payload.as_value()

        async def bench(context):
            for cycle in range(len(beats) * block.interval + block.latency):
                index, phase = divmod(cycle, block.interval)
                context.set(block.i.valid, phase == 0 and index < len(beats))
                if index < len(beats):
                    context.set(block.i.payload, beats[index])
                if context.get(block.o.valid):
                    assert cycle == len(results) * block.interval + block.latency
                    results.append(context.get(output))
                await context.tick()

        simulate(block, bench)
        return results

    return through


@pytest.fixture(scope="session")
def run_logic(run):
    def through(function, count=1, **inputs):
        """The `count` nodes of `function(pipe, i)`, at each place of the input arrays."""

        class Logic(Block):
            def build(self, pipe, i):
                return {"results": function(pipe, i)}

        shapes = {name: range(min(x.min(), 0), x.max() + 1) for name, x in inputs.items()}
        places = zip(*(x.tolist() for x in inputs.values()), strict=True)
        beats = [dict(zip(inputs, place, strict=True)) for place in places]
        block = Logic(shapes, {"results": ArrayLayout(signed(32), count)})
        return np.array([list(each) for each in run(block, beats, "results")]).T

    return through


def _pixel(shape, arrays, y, x):
    """One pixel's payload, from arrays that are nested as its structs are."""
    if isinstance(shape, StructLayout):
        return {key: _pixel(shape[key].shape, part, y, x) for key, part in arrays.items()}
    if isinstance(shape, ArrayLayout):
        return [_pixel(shape.elem_shape, _channel(arrays, n), y, x) for n in range(shape.length)]
    return int(arrays[y, x])


def _channel(arrays, index):
    if isinstance(arrays, dict):
        return {key: _channel(part, index) for key, part in arrays.items()}
    return np.atleast_3d(arrays)[:, :, index]


def _first_array(arrays):
    return _first_array(next(iter(arrays.values()))) if isinstance(arrays, dict) else arrays


@pytest.fixture(scope="session")
def run_frame(simulate):
    def through(block, build, fields, read, **settings):
        """Send one frame through a `PixelBlock` or a `Chain`, paced as the framer would.

        `fields` holds an array for each leaf of a pixel's struct, with channels along the last
        axis. `read` takes an output pixel to numbers, and they come back as a frame.
        """
        height, width = _first_array(fields).shape[:2]
        size, shape = build.pixels_per_clock, block.i.payload.pixels[0].shape()
        rows, line, ended = [], [], []
        settings = {"width": width} | settings

        async def source(context):
            for name in settings.keys() & block.setting_names:
                context.set(getattr(block, name), settings[name])
            await context.tick().repeat(32)
            for y in range(height + getattr(block, "flush_lines", 0)):
                for x in range(0, width, size):
                    # Flush lines, and places past the width, repeat the frame's opposite side.
                    pixels = [
                        _pixel(shape, fields, y % height, (x + n) % width) for n in range(size)
                    ]
                    eol = x + size >= width
                    beat = {"pixels": pixels, "eol": eol, "eof": eol and y == height - 1}
                    context.set(block.i.payload, beat)
                    for clock in range(build.interval * (1 + eol * block.gap)):
                        context.set(block.i.valid, clock == 0)
                        await context.tick()
            context.set(block.i.valid, 0)
            await context.tick().repeat(block.latency + block.lag * build.interval + 1)

        async def sink(context):
            async for _, _, valid, beat in context.tick().sample(block.o.valid, block.o.payload):
                if valid and not ended:
                    line.extend(map(read, beat.pixels))
                    if beat.eol:
                        assert len(line) == build.beats(width) * size
                        rows.append(line[:width])
                        line.clear()
                    ended.extend([True] * (beat.eol & beat.eof))

        simulate(block, source, background=[sink])
        assert ended, "the frame's end never came out"
        return np.array(rows)

    return through
