from collections import deque
from dataclasses import astuple

import numpy as np

from knnwave import Config
from knnwave.golden.configuration.profile import NO_PROFILE
from knnwave.golden.model.profile.noise import logarithm
from knnwave.golden.model.tuning.profile_fit import fit_profile
from knnwave.golden.model.tuning.profile_tiles import SUM_TO_SIGMA, TILE, Tiles
from knnwave.hdl.tuning.profile_fit import ProfileFit


def test_it_fits_what_the_model_does(simulate):
    build = Config.preset("camera", bits=12, max_width=64, max_height=48).build
    rng, fit, level = np.random.default_rng(0), ProfileFit(build), np.geomspace(300, 3500, 12)
    roughness = (289 * np.sqrt(100 + 8 * (level - 256)) * rng.uniform(1, 1.4, 12)).astype(int)
    quarters = (4 * level).astype(int)
    tiles = [
        {"level": x * TILE, "roughness": rough, "quietest": rough // TILE}
        for x, rough in zip(quarters.tolist(), roughness.tolist(), strict=True)
    ]
    wanted = fit_profile(build, Tiles(quarters, logarithm(roughness) + SUM_TO_SIGMA), NO_PROFILE)

    async def bench(context):
        context.set(fit.count, len(tiles))
        context.set(fit.scan, 1)
        addresses = deque([0] * 3)
        for _ in range(fit.scan_clocks):
            addresses.append(context.get(fit.address))
            context.set(fit.tile, tiles[addresses.popleft() % len(tiles)])
            await context.tick()
        got = context.get(fit.profile)
        assert context.get(fit.valid)
        assert (got.black, got.read, got.gain) == astuple(wanted)

    assert wanted.gain > 0
    simulate(fit, bench)
