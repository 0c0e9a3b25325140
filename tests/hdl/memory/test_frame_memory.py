# amaranth: UnusedElaboratable=no
"""What a whole core takes too long to show, or its benches cannot do."""

from dataclasses import replace

import pytest

from knnwave import Config
from knnwave.hdl.interfaces.link.serial_core import SerialCore
from knnwave.hdl.interfaces.registers import register_map
from knnwave.hdl.memory.frame_memory import FrameMemory
from knnwave.support.errors import InputError

PLAN = replace(FrameMemory.plan_for(Config.preset(temporal=True).build), patience_bits=6)
BEATS = 2 * PLAN.per_burst


async def start(context, memory):
    for name in ("enabled", "waits", "pages", "cleared"):
        context.set(getattr(memory, name), 1)
    await context.tick()
    context.set(memory.cleared, 0)


async def frame(context, memory):
    """Gives the clocks that it waited for room, and the history of each beat, or None."""
    waited, histories = 0, []
    context.set(memory.busy, 1)
    await context.tick().repeat(4)
    while not context.get(memory.room):
        waited += 1
        await context.tick()
    for n in range(BEATS):
        for port, clocks in [(memory.ask, 2), (memory.store, 1)]:
            context.set(port.valid, 1)
            context.set(port.payload.eof, n == BEATS - 1)
            await context.tick()
            context.set(port.valid, 0)
            await context.tick().repeat(clocks)
        history = context.get(memory.history)
        histories.append(history.state if history.known else None)
    for intact, busy, cleared in [(1, 1, 0), (0, 0, 0), (0, 0, 1), (0, 0, 0)]:
        context.set(memory.intact, intact)
        context.set(memory.busy, busy)
        context.set(memory.cleared, cleared)
        await context.tick()
    return waited, histories


def test_a_dead_memory_is_waited_for_once(simulate):
    memory, waits, late = FrameMemory(PLAN, "axi", 1), [], []

    async def bench(context):
        await start(context, memory)
        for _ in range(3):
            waited, histories = await frame(context, memory)
            assert histories == [None] * BEATS
            waits.append(waited)

    async def watch(context):
        async for _, _, is_late in context.tick().sample(memory.late):
            late.extend([len(waits)] * is_late)

    simulate(memory, bench, background=[watch])
    assert waits[0] == waits[2] == 0 and abs(waits[1] - PLAN.patience_clocks) < 4
    assert set(late) == {1, 2}


def test_answers_to_bursts_from_before_a_reset_are_not_history(simulate):
    memory = FrameMemory(PLAN, "axi", 1)
    bus, stale, fresh = memory.port.bus, 0xDEAD_DEAD, 0x0123_0123

    def pin(name):
        return getattr(memory, getattr(bus, name).name)

    async def slave(context):
        for name in ("awready", "wready", "arready"):
            context.set(pin(name), 1)
        words, answers = [stale] * 3 * PLAN.burst, 3
        while True:
            context.set(pin("rvalid"), bool(words))
            context.set(pin("rdata"), words[0] if words else 0)
            context.set(pin("rlast"), len(words) % PLAN.burst == 1)
            context.set(pin("bvalid"), answers > 0)
            watched = map(pin, ["rready", "arvalid", "wvalid", "wlast"])
            _, _, ready, asks, writes, last = await context.tick().sample(*watched)
            words = words[ready:] + [fresh] * PLAN.burst * asks
            answers = max(answers - ready, 0) + (writes & last)

    async def bench(context):
        await start(context, memory)
        assert (await frame(context, memory))[1] == [None] * BEATS
        assert (await frame(context, memory))[1] == [0x0123] * BEATS

    simulate(memory, bench, background=[slave])


def test_a_boards_design_refuses_a_core_that_needs_a_memory():
    with pytest.raises(InputError, match="no frame memory"):
        SerialCore(Config.preset(temporal=True).build, 16)


def test_a_master_with_no_address_is_off_from_reset():
    def enabled(**changes):
        registers = register_map(Config.preset(temporal=True, **changes))
        return next(register.reset for register in registers if register.name == "memory_enable")

    assert [enabled(), enabled(memory_base=0), enabled(frame_memory="streams")] == [0, 1, 1]
    with pytest.raises(InputError, match="use 0x1000"):
        enabled(memory_base=0x1004)
