"""Scenarios of the registers, and of their AXI4-Lite port."""

from collections.abc import Iterator
from dataclasses import replace

import cocotb
from cocotb.triggers import FallingEdge, RisingEdge, Timer

from knnwave.golden.configuration.config import MIN_SIZE
from knnwave.hdl.interfaces.registers import (
    PAGE_BYTES,
    default_settings,
    register_map,
    register_writes,
)
from knnwave.sim.bus.bench import (
    BAD_SIZE,
    EOL_EARLY,
    EOL_LATE,
    ERROR,
    HEIGHT,
    IRQ_ENABLE,
    SOF_EARLY,
    SOF_LATE,
    VERSION,
    WIDTH,
    Bench,
)
from knnwave.sim.bus.rules import require_equal
from knnwave.support import version

_FRAME_COUNT, _IMPULSE_COUNT, _BUILD = 0x14, 0x18, 0x1C


def _addresses(bench: Bench) -> list[int]:
    """Every word of each page that has a register."""
    pages = {register.address // PAGE_BYTES for register in register_map(bench.config)}
    return [page * PAGE_BYTES + at for page in sorted(pages) for at in range(0, PAGE_BYTES, 4)]


def _after_reset(bench: Bench) -> dict[int, int]:
    major, minor, patch = map(int, version.VERSION.split("."))
    return (
        dict.fromkeys(_addresses(bench), 0)
        | register_writes(bench.config, default_settings(bench.config))
        | {VERSION: major << 16 | minor << 8 | patch, WIDTH: bench.build.max_width}
        | {_BUILD: bench.build.bits << 16 | bench.build.max_width}
    )


async def _require_words(bench: Bench, words: dict[int, int]) -> None:
    for address, word in words.items():
        require_equal(f"the word at {address:#x}", await bench.control.read(address), word)


def _writable(bench: Bench) -> dict[int, int]:
    return {r.address: sum(f.mask for f in r.fields if f.access == "rw") for r in bench.registers}


async def reset_values(bench: Bench) -> None:
    """Every address reads its reset value, the version among them, and again after a reset; between
    the two, every writable bit holds a 0 and a 1."""
    await _require_words(bench, _after_reset(bench))
    for word in (0, 0xFFFF_FFFF):
        for address in _addresses(bench):
            await bench.control.write(address, word)
        for address, mask in _writable(bench).items():
            got = await bench.control.read(address) & mask
            require_equal(f"the writable bits at {address:#x}", got, word & mask)
    await bench.reset()
    await _require_words(bench, _after_reset(bench))


async def requests_at_reset(bench: Bench) -> None:
    """A master that is reset on the same clock still makes its requests then, and none is taken."""
    valids = [getattr(bench.dut, f"s_axi_ctrl_{name}valid") for name in ("aw", "w", "ar")]

    async def request() -> None:
        await FallingEdge(bench.dut.aresetn)
        for level, until in [(1, Timer(1, "ns")), (0, RisingEdge(bench.dut.aclk))]:
            await until
            for valid in valids:
                valid.value = level

    cocotb.start_soon(request())
    await bench.reset()
    await _require_words(bench, _after_reset(bench))


async def full_counters(bench: Bench) -> None:
    """The counters are filled by force. They read back whole, and that of frames carries into
    every bit."""
    core = bench.dut.core
    for address, counter in [
        (_FRAME_COUNT, core.status_frames),
        (_IMPULSE_COUNT, core.status_impulses),
    ]:
        counter.value = full = (1 << len(counter)) - 1
        await bench.clocks(2)
        await _require_words(bench, {address: full})
    bench.frames = -1
    await bench.play(bench.frame())


async def writes(bench: Bench) -> None:
    """With all five channels pausing and reads alongside, a write changes only the writable bits
    of the bytes that it strobes."""
    rng, master, words = bench.rng, bench.control.master, _after_reset(bench)

    def pauses() -> Iterator[bool]:
        while True:
            yield rng.random() < 0.5

    w, r = master.write_if, master.read_if
    for channel in (w.aw_channel, w.w_channel, w.b_channel, r.ar_channel, r.r_channel):
        channel.set_pause_generator(pauses())
    writable = _writable(bench)
    for address in rng.permutation(_addresses(bench)).tolist():
        others = {other: words[other] for other in (VERSION, _BUILD)}
        reading = cocotb.start_soon(_require_words(bench, others))
        for first, size in [(0, 4), (0, 1), (1, 1), (2, 2), (1, 3)][
            : 5 if address in writable else 1
        ]:
            # Two writes are queued at once, so the second is offered before the first is answered.
            earlier, data = rng.integers(1 << 8 * size, size=2).tolist()
            queued = [
                cocotb.start_soon(bench.control.write(address + first, word, size))
                for word in (earlier, data)
            ]
            for write in queued:
                await write
            changed = writable.get(address, 0) & (1 << 8 * size) - 1 << 8 * first
            words[address] = words[address] & ~changed | data << 8 * first & changed
            await _require_words(bench, {address: words[address]})
        await reading
    await _require_words(bench, words)


async def late_answers(bench: Bench) -> None:
    """Requests that queue behind an answer which is not taken each get their own."""
    master, words = bench.control.master, _after_reset(bench)
    answers = master.write_if.b_channel, master.read_if.r_channel
    for channel in answers:
        channel.pause = True
    written = {WIDTH: MIN_SIZE, HEIGHT: MIN_SIZE + 1, IRQ_ENABLE: EOL_LATE}
    queued = [cocotb.start_soon(bench.control.write(*item)) for item in written.items()]
    queued += [
        cocotb.start_soon(_require_words(bench, {address: words[address]}))
        for address in (VERSION, _BUILD, ERROR)
    ]
    await bench.clocks(20)
    for channel in answers:
        channel.pause = False
    for transfer in queued:
        await transfer
    await _require_words(bench, written)


async def interrupts(bench: Bench) -> None:
    """Each error bit is sticky, is cleared only by a 1 in its place, and raises `irq` only while
    it is enabled."""
    control, frame = bench.control, bench.frame(MIN_SIZE + 1)
    lines = bench.lines(frame)
    await bench.begin(replace(frame, settings=replace(frame.settings, width=0)))
    short, long = lines[1][-1:], [lines[1][0]._replace(tlast=False), *lines[2]]
    await bench.begin(frame, [lines[0], short, long, *lines, lines[1]])
    await bench.settle()

    # A line of one beat cannot be short.
    errors = [EOL_EARLY] * (len(lines[0]) > 1) + [EOL_LATE, SOF_EARLY, SOF_LATE, BAD_SIZE]
    left = sum(errors)
    for cleared in [0, *bench.rng.permutation(errors).tolist()]:
        await control.write(ERROR + 1, 0xFF_FFFF, 3)
        await control.write(ERROR, cleared)
        left &= ~cleared
        for enabled in [0, *errors]:
            await control.write(IRQ_ENABLE, enabled)
            require_equal("the error register", await control.read(ERROR), left)
            require_equal("irq", int(bench.dut.irq.value), int(bool(left & enabled)))
    await control.write(IRQ_ENABLE, BAD_SIZE)
    await bench.begin(replace(frame, settings=replace(frame.settings, width=0)))
    await bench.settle()
    require_equal("irq, before the reset,", int(bench.dut.irq.value), 1)
    await bench.reset()
