import numpy as np

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.histogram import features
from knnwave.hdl.tuning.histogram import COUNTING_CLOCKS, Histograms


def test_features_and_time_equal_the_model(simulate):
    build, rng = Build(max_width=64, max_height=248), np.random.default_rng(0)
    kinds = [[0] * 62, [9], [0, 1], [30000] * 62, [4095, 4096, 3839, 0], [15, 16, 17] * 20]
    kinds += [np.exp(rng.uniform(-2, 9, n)).astype(int).tolist() for n in (62, 47, 7, 33)]
    histograms, found = Histograms(build), []

    async def bench(context):
        await context.tick().repeat(histograms.wipe_clocks)
        assert not context.get(histograms.wiping)
        for kind, sums in enumerate(kinds):
            for total in sums:
                context.set(histograms.i, {"closed": 1, "kind": kind, "sum": total})
                await context.tick()
                context.set(histograms.i.closed, 0)
                await context.tick().repeat(COUNTING_CLOCKS - 1)
        context.set(histograms.start, 1)
        for _ in range(histograms.clocks):
            watched = histograms.emits, histograms.feature, histograms.done
            *_, emits, feature, done = await context.tick().sample(*watched)
            context.set(histograms.start, 0)
            found.extend([feature] * emits)
            assert not done
        assert context.get(histograms.done)

    simulate(histograms, bench)
    assert found == [x for sums in kinds for x in features(build, np.array(sums))]
