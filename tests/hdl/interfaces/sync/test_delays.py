import numpy as np
import pytest
from amaranth.sim import Simulator

from knnwave.hdl.interfaces.sync.delays import ShortDelay, SyncDelay


def run(block, given, **settings):
    seen = []

    async def bench(ctx):
        for name, value in settings.items():
            ctx.set(getattr(block, name), value)
        for word in given:
            seen.append(ctx.get(getattr(block.o, "as_value", lambda: block.o)()))
            ctx.set(getattr(block.i, "as_value", lambda: block.i)(), word)
            await ctx.tick()

    simulator = Simulator(block)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


@pytest.mark.parametrize("ticks", [8, 23, 24, 48])
def test_the_short_delay_is_exact_from_a_blank_start(ticks):
    given = list(range(200))
    assert run(ShortDelay(8, ticks), given) == [0] * ticks + given[:-ticks]


@pytest.mark.parametrize("period", [9, 10, 11, 40])
def test_sync_is_delayed_by_whole_lines_through_bursts_and_silences(period):
    rng, delay = np.random.default_rng(period), 3 * period + 1
    given = np.repeat(rng.integers(8, size=60), rng.choice([1, 1, 1, 2, 3, 130], 60)).tolist()
    seen = run(SyncDelay(3), given, run=1, period=period)
    assert seen[delay:] == given[:-delay]
    assert seen[1:delay] == [word & 2 for word in given[: delay - 1]]
