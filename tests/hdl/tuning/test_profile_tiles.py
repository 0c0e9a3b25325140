import numpy as np

from knnwave import Config
from knnwave.golden.model.profile.noise import logarithm
from knnwave.golden.model.tuning import profile_tiles as model
from knnwave.hdl.tuning.profile_tiles import TileStore


def test_the_stored_tiles_are_the_models(simulate):
    """The last two lines begin a band that must not overwrite the first."""
    build = Config.preset("camera", max_width=64, max_height=40, pixels_per_clock=4).build
    frame = np.random.default_rng(0).normal(np.arange(52) + 60, 6, (37, 52)).astype(int)
    frame[9, 20] = 255
    store, tiles = TileStore(build), []

    async def bench(context):
        context.set(store.settings, {"width": 52, "height": 37, "high": 255})
        await context.tick().repeat(8)
        for y, x in np.ndindex(37, 13):
            pixels = [{"pixel": level} for level in frame[y, 4 * x : 4 * x + 4].tolist()]
            eol = x == 12
            context.set(store.i.payload, {"pixels": pixels, "eol": eol, "eof": eol and y == 36})
            for clock in range(1 + eol * max(store.gap, 0)):
                context.set(store.i.valid, clock == 0)
                await context.tick()
        context.set(store.i.valid, 0)
        await context.tick().repeat(store.latency)
        context.set(store.scan, 1)
        for address in range(context.get(store.count)):
            context.set(store.address, address)
            await context.tick().repeat(3)
            tiles.append(context.get(store.tile))

    simulate(store, bench)
    wanted, usable = model.find_tiles(frame, 255), [tile for tile in tiles if tile.quietest]
    assert (len(tiles), len(usable)) == (6, 5)
    assert [tile.level >> model.TILE_BITS for tile in usable] == wanted.level.tolist()
    roughness = np.array([tile.roughness for tile in usable])
    np.testing.assert_array_equal(logarithm(roughness) + model.SUM_TO_SIGMA, wanted.sigma)
