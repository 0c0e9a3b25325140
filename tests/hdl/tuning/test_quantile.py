import numpy as np
import pytest

from knnwave.golden.model.tuning.quantile import Histogram
from knnwave.hdl.tuning.quantile import QuietLevels

HISTOGRAM = Histogram(11, mantissa_bits=3, scales=(64, 96))


@pytest.mark.parametrize(
    ("clusters", "levels"),
    [
        pytest.param([(9, 320), (9, 512)], [320, 768], id="both pass a gap"),
        pytest.param([(96, 104), (9, 512)], [96, 13], id="the second waits for the first"),
        pytest.param([(128, 1024), (0, 0)], [128, 0], id="a loud cluster is noise"),
        pytest.param([(2047, 2047)] * 2, [1920, 2880], id="the last bin"),
    ],
)
@pytest.mark.parametrize("step", [0, 1])
def test_levels_equal_the_model(simulate, step, clusters, levels):
    rng, quiet = np.random.default_rng(1), QuietLevels(HISTOGRAM, 100, step)
    streams = [rng.choice(sums, 80, p=[0.3, 0.7]) for sums in clusters]

    async def bench(context):
        for sums in zip(*streams, strict=True):
            for index, total in enumerate(sums):
                context.set(quiet.index, index)
                context.set(quiet.sum, int(total))
                for add in (1, 0):
                    context.set(quiet.add, add)
                    await context.tick()
        await context.tick().repeat(8)
        context.set(quiet.scan, 1)
        await context.tick().repeat(quiet.scan_clocks)
        assert context.get(quiet.done) and context.get(quiet.enough)
        assert list(context.get(quiet.levels)) == HISTOGRAM.quiet_levels(streams) == levels

    simulate(quiet, bench)
