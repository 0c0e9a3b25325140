"""Scenarios of the frame memory. Each scene stands still, so that wrong history would show."""

from collections.abc import Callable
from dataclasses import replace

from cocotb.triggers import RisingEdge

from knnwave.golden.model.core import CoreModel
from knnwave.sim.bus.bench import ABORT, CONTROL, ERROR, Bench, Frame
from knnwave.sim.bus.rules import require_equal
from knnwave.sim.bus.streams import Line
from knnwave.sim.frames.history import forget
from knnwave.sim.frames.maker import FrameMaker
from knnwave.sim.frames.memory import Scene

# Users rely on these, so they are stated here and not taken from the register description.
MEMORY_LATE, MEMORY_FAULT = 1 << 5, 1 << 6
_PAGE = 0xABCDE


def _scene(bench: Bench, beats: int = 13, height: int = 9) -> Callable[..., Frame]:
    make = FrameMaker(bench.config, int(bench.rng.integers(2**31)))
    scene = Scene(make, beats * bench.build.pixels_per_clock, height)

    def frame(**others: int) -> Frame:
        made = scene.frame(**{"memory_page": _PAGE} | others)
        missing = made.missing if bench.build.detector == "mask" else None
        return Frame(made.settings, made.pixels, missing)

    return frame


async def _play_with_history(bench: Bench, frame: Frame) -> None:
    alone = CoreModel(bench.build).process(frame.settings, frame.pixels, frame.missing).output
    await bench.begin(frame)
    output = await bench.expect(frame)
    require_equal("whether history changed a pixel", (output != alone).any(), True)


async def slow_memory(bench: Bench) -> None:
    """A memory whose every channel pauses at random, until the core has to wait for it, changes no
    pixel; nor does a DMA that gives each packet back twice."""
    assert bench.memory
    frame, bench.memory.copies = _scene(bench, 32, 40), 2
    await bench.play(frame())
    bench.memory.pause = 24 * bench.build.interval
    await _play_with_history(bench, frame())


async def history_after_faults(bench: Bench) -> None:
    """With a pausing memory, the frame after each fault of the stream has no history, and the next
    has that frame's."""
    assert bench.memory
    frame, bench.memory.pause = _scene(bench), 6
    lines = bench.lines(frame())
    unended = [beat._replace(tlast=False) for beat in lines[4]]
    faults: list[list[Line]] = [
        [*lines[:4], lines[4][-1:], *lines[5:]],
        [*lines[:4], unended, *lines[4:]],
        [*lines[:6], unended[:3]],
        [*lines, lines[1]],
        lines[1:],
    ]
    await bench.play(frame())
    for faulty in [*faults, None]:
        after = frame()
        if faulty is None:
            await bench.begin(replace(after, settings=replace(after.settings, height=0)))
        await bench.begin(after, [*(faulty or []), *bench.lines(after)])
        forget(bench.model)
        bench.compare(after, (await bench.received())[-1])
        await _play_with_history(bench, frame())
    if bench.has_registers:
        await bench.begin(frame(), lines[:6])
        await bench.patiently("the lines to be taken", bench.streams.source.wait())
        await bench.control.write(CONTROL, ABORT)
        await bench.received()
        forget(bench.model)
        await bench.play(frame())
    require_equal("the memory's errors", await bench.control.read(ERROR) // MEMORY_LATE, 0)
    await bench.reset()


async def resets_in_bursts(bench: Bench) -> None:
    """A reset in the middle of a read, and of a write, leaves no history and harms no later one."""
    assert bench.memory
    frame, bench.memory.pause, dut = _scene(bench), 6, bench.dut
    is_axi = bench.build.frame_memory == "axi"
    ports = (
        ["m_axi_memory_r", "m_axi_memory_w"] if is_axi else ["s_axis_memory_t", "m_axis_memory_t"]
    )
    for port in ports:
        await bench.settle()
        await bench.begin(frame())
        await bench.patiently("a transfer", RisingEdge(getattr(dut, f"{port}valid")))
        await bench.clocks(int(bench.rng.integers(2, 8)))
        await bench.reset()
        await bench.play(frame())
        await _play_with_history(bench, frame())


async def late_memory(bench: Bench) -> None:
    """A stopped memory, with a core that does not wait, raises `memory_late`; no pixel is lost."""
    assert bench.memory
    frame = _scene(bench)
    bench.memory.stop(True)
    for _ in range(2):
        await bench.play(frame(memory_wait=0))
        forget(bench.model)
    bench.memory.stop(False)
    await bench.check_status(MEMORY_LATE)
    await bench.play(frame())
    await _play_with_history(bench, frame())


async def bus_errors(bench: Bench) -> None:
    """An error on a write or a read, or a buffer of no size, raises `memory_fault` and costs the
    next frame its history. So does a move to the highest page, with no error."""
    assert bench.memory
    frame = _scene(bench)
    for failing, others in [({"write"}, {}), ({"read"}, {}), (set(), {"memory_pages": 0})]:
        bench.memory.failing = failing
        await bench.play(frame(**others))
        await bench.check_status(MEMORY_FAULT)
        bench.memory.failing = set()
        forget(bench.model)
    highest = {"memory_page": 0xFFFFF, "memory_pages": 1}
    small = _scene(bench, 8, 8)
    await bench.play(small(), small(**highest))
    await _play_with_history(bench, small(**highest))
