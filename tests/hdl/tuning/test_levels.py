import numpy as np
from amaranth.hdl import ResetInserter, Signal

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.meter import level_noise
from knnwave.hdl.tuning.levels import LevelNoise


def test_each_level_s_noise_equals_the_model(simulate):
    build, rng, restart = Build(levels=3), np.random.default_rng(0), Signal()
    levels = LevelNoise(build, 12)
    fines = np.exp(rng.uniform(0, 7.6, 60)).astype(int)
    cases = [(int(fine), int(fine * rng.uniform(0.8, 2))) for fine in fines]
    cases += [(fine, wide) for fine in (0, 1, 4095) for wide in (0, 1, 4095)]

    async def bench(context):
        for fine, wide in cases:
            context.set(levels.fine, fine)
            context.set(levels.wide, wide)
            context.set(levels.start, 1)
            await context.tick().repeat(levels.clocks)
            assert tuple(context.get(levels.noise)) == level_noise(build, fine, wide)
            context.set(levels.start, 0)
            for value in (1, 0):
                context.set(restart, value)
                await context.tick()

    simulate(ResetInserter(restart)(levels), bench)
