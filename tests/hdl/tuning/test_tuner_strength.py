import numpy as np
import pytest

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import noise_bits, strengthened
from knnwave.hdl.tuning.tuner_strength import Strength


@pytest.mark.parametrize("count", [1, 2, 9])
def test_every_strength_equals_the_model(simulate, count):
    build, rng = Build(), np.random.default_rng(0)
    strength = Strength(noise_bits(build), count)

    async def bench(context):
        for sixteenths in range(64):
            raised, *noise = rng.integers(1 << noise_bits(build), size=count + 1).tolist()
            raises = int(rng.integers(1 << count))
            given = {"sixteenths": sixteenths, "raised": raised, "raises": raises, "noise": noise}
            for name, value in given.items():
                context.set(getattr(strength, name), value)
            await context.tick().repeat(strength.settling)
            chosen = [raised if raises >> n & 1 else own for n, own in enumerate(noise)]
            assert (tuple(context.get(strength.scaled)),) == strengthened(
                build, [chosen], sixteenths
            )

    simulate(strength, bench)
