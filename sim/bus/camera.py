"""Scenarios of a source that cannot stall, and of one that stops."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import cocotb
from cocotb.triggers import RisingEdge

from knnwave.hdl.raster.framer import STALL_CLOCKS
from knnwave.hdl.stimulus.camera import FIFO_BEATS, Take
from knnwave.sim.bus.bench import (
    ABORT,
    BUSY,
    CONTROL,
    HEIGHT,
    SOF_EARLY,
    STALLED,
    STATUS,
    WIDTH,
    Bench,
    Frame,
)
from knnwave.sim.bus.rules import require_equal
from knnwave.sim.bus.streams import Beat, to_lines
from knnwave.sim.frames.history import Guesses


async def _tell_size(bench: Bench, width: int, height: int) -> None:
    await bench.control.write(WIDTH, width)
    await bench.control.write(HEIGHT, height)


async def _film(bench: Bench, shots: Sequence[tuple[Take, Frame]]) -> None:
    """Play the takes through a plain FIFO. A new size is written in the blanking before it."""
    bus, sink = bench.streams.source.bus, bench.streams.sink
    fifo: deque[Beat] = deque()
    for (take, frame), (coming, _) in zip(shots, [*shots[1:], shots[-1]], strict=True):
        given = [beat for line in bench.lines(frame) for beat in line]
        arrivals = {
            clock: Beat(given[place].tdata, given[place].tuser & ~1 | sof, eol)
            for place, clock, sof, eol in take.beats.tolist()
        }
        last = max(arrivals)
        for clock in range(take.clocks):
            sink.pause = clock in take.blocked
            await RisingEdge(bench.dut.aclk)
            full = len(fifo) == FIFO_BEATS
            if fifo and bus.tready.value:
                fifo.popleft()
            if clock in arrivals and not full:
                fifo.append(arrivals[clock])
            bus.tvalid.value = bool(fifo)
            if fifo:
                bus.tdata.value, bus.tuser.value, bus.tlast.value = fifo[0]
            if clock == last and coming.size != take.size:
                cocotb.start_soon(_tell_size(bench, *coming.size))


async def camera(bench: Bench) -> None:
    """A source that cannot stall, behind a FIFO of 8 and with the least blanking, is exact again
    on the second frame after each fault of its stream, the sink or the size."""
    first = bench.frame(9 * bench.build.pixels_per_clock, 9, auto_noise=False, auto_vouchers=False)
    size = first.settings.width, first.settings.height
    film = list(bench.timing.camera(*size).film(bench.rng))
    shots = [(take, replace(bench.frame(*size), settings=first.settings)) for _, take in film]
    if bench.memory:
        for take, _ in shots:
            bench.memory.allow(replace(first.settings, width=take.size[0], height=take.size[1]))
    await bench.program(first.settings)
    await bench.clocks(bench.timing.start_clocks)
    await _film(bench, shots)
    came, guesses = iter(await bench.received()), Guesses(bench.build)
    for (name, take), (_, frame) in zip(film, shots, strict=True):
        told = replace(frame.settings, width=take.size[0], height=take.size[1])
        if take.exact:
            outcomes = guesses.outcomes(told, frame.pixels, frame.missing)
            wanted = [(to_lines(bench.build, output), left) for output, left in outcomes]
            found = [*islice((left for got in came for lines, left in wanted if lines == got), 1)]
            require_equal(f"whether a frame is exact after {name}", bool(found), True)
            guesses.came_out(*found)
        else:
            guesses.maybe_spoilt(told, frame.pixels, frame.missing)
    await bench.reset()


async def stopped_source(bench: Bench) -> None:
    """A source that stops in mid-frame is reported. An abort, where there is one, ends its frame
    and drops others until it is lifted; a start of frame ends it too."""
    control, frame = bench.control, bench.frame(9, 8, auto_noise=True, auto_vouchers=True)
    lines = bench.lines(frame)
    await bench.begin(frame, lines[:5])
    await bench.patiently("the lines to be taken", bench.streams.source.wait())
    for clocks, status in [(STALL_CLOCKS - 64, BUSY), (128, BUSY | STALLED)]:
        await bench.clocks(clocks)
        require_equal("the status of a waiting core", await control.read(STATUS), status)
    aborts = bench.has_registers or bench.build.abort_pin
    if aborts:
        await control.write(CONTROL, ABORT)
        await bench.settle()
        bench.send(lines[5:] + lines)
        heights = [len(came) for came in await bench.received()]
        require_equal("the heights of the frames out", heights, [6])
    await bench.begin(frame)
    for _ in range(0 if aborts else 6):
        await bench.receive()
    bench.frames += 1
    await bench.expect(frame)
    await bench.check_status(0 if aborts else SOF_EARLY)
