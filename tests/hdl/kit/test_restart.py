import pytest
from amaranth.hdl import Module, ResetInserter, Signal

from knnwave import Config
from knnwave.hdl import Core
from knnwave.hdl.kit.restart import Restart
from knnwave.support.verilog import to_verilog


def test_only_the_restart_clears_a_block_and_it_spares_what_has_no_reset(simulate):
    m, restart, reset = Module(), Signal(), Signal()
    count, free = Signal(4, init=3), Signal(4, reset_less=True)
    m.d.sync += [count.eq(count + 1), free.eq(free + 1)]
    seen = []

    async def bench(context):
        for signal in (reset, restart):
            context.set(signal, 1)
            await context.tick()
            seen.append((context.get(count), context.get(free)))

    simulate(ResetInserter(reset)(Restart(restart)(m)), bench)
    assert seen == [(4, 1), (3, 2)]


@pytest.mark.slow
def test_a_core_that_is_elaborated_twice_is_the_same():
    core = Core(Config.preset(layout="yuv422", max_width=16, levels=1).build)
    assert to_verilog(core, "top") == to_verilog(core, "top")
