import numpy as np
from amaranth.hdl import ResetInserter, Signal

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.histogram import features
from knnwave.hdl.tuning.histogram import COUNTING_CLOCKS, Histograms


def test_features_and_time_equal_the_model_after_a_reset_of_one_clock(simulate):
    build, rng = Build(max_width=64, max_height=248), np.random.default_rng(0)
    kinds = [[9], [0] * 62, [0, 1], [30000] * 62, [4095, 4096, 3839, 0], [15, 16, 17] * 20]
    kinds += [np.exp(rng.uniform(-2, 9, n)).astype(int).tolist() for n in (62, 47, 7, 33)]
    histograms, reset, found = Histograms(build), Signal(), []

    async def wipe_and_count(context, kinds):
        await context.tick().repeat(histograms.wipe_clocks)
        assert not context.get(histograms.wiping)
        for kind, sums in enumerate(kinds):
            for total in sums:
                context.set(histograms.i, {"closed": 1, "kind": kind, "sum": total})
                await context.tick()
                context.set(histograms.i.closed, 0)
                await context.tick().repeat(COUNTING_CLOCKS - 1)

    async def bench(context):
        await wipe_and_count(context, [[0, 4095]] * len(kinds))
        context.set(reset, 1)
        await context.tick()
        context.set(reset, 0)
        await wipe_and_count(context, kinds)
        context.set(histograms.start, 1)
        for _ in range(histograms.clocks):
            watched = histograms.emits, histograms.feature, histograms.done
            *_, emits, feature, done = await context.tick().sample(*watched)
            context.set(histograms.start, 0)
            found.extend([feature] * emits)
            assert not done
        assert context.get(histograms.done)

    simulate(ResetInserter(reset)(histograms), bench)
    assert found == [x for sums in kinds for x in features(build, np.array(sums))]
