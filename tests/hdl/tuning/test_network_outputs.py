import numpy as np
import pytest

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.network import NEAR, eased, sigma_of
from knnwave.hdl.tuning.network_outputs import Outputs


@pytest.mark.parametrize("bits", [8, 16])
def test_easing_and_sigma_equal_the_model(simulate, bits):
    build, rng = Build(bits=bits), np.random.default_rng(0)
    outputs = Outputs(build, 2)
    steps = [0, -NEAR - 1, -NEAR, NEAR - 1, NEAR, -2, 1, 2, *rng.integers(-40, 40, 24)]
    anywhere = [5, 4095, 0, *range(100, 4096, 141)]

    async def bench(context):
        held = None
        for step, far in zip(steps, anywhere, strict=True):
            fresh = [held[0] + int(step) if held else 1000, far]
            for unit in fresh:
                context.set(outputs.unit, unit)
                context.set(outputs.valid, 1)
                await context.tick()
                context.set(outputs.valid, 0)
                await context.tick().repeat(2)
            await context.tick().repeat(outputs.latency - 3)
            held = list(map(eased, held, fresh)) if held else fresh
            assert list(context.get(outputs.noise)) == [sigma_of(build, x) for x in held]

    simulate(outputs, bench)
