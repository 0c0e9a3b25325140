import numpy as np
import pytest
from amaranth.hdl import Module, Signal

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import strengthened
from knnwave.hdl.tuning.tuner_strength import SETTLING_CLOCKS, Strength


@pytest.mark.parametrize("step", [0, 1])
def test_every_strength_scales_the_noise_in_the_stated_time(simulate, step):
    m, sixteenths, noise = Module(), Signal(6), Signal(11)
    product, rng = Strength(m, sixteenths, step).times(noise), np.random.default_rng(0)

    async def bench(context):
        for strength in range(64):
            sigma = int(rng.integers(2048))
            context.set(sixteenths, strength)
            context.set(noise, sigma)
            await context.tick().repeat(SETTLING_CLOCKS)
            assert ((context.get(product),),) == strengthened(Build(), ((sigma,),), strength)
            await context.tick().repeat(1 + strength % 6)

    simulate(m, bench)
