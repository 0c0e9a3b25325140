import numpy as np
import pytest

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning import noise_meter as model
from knnwave.hdl.tuning.noise_meter import NoiseMeter


@pytest.mark.slow
def test_a_frame_reads_as_in_the_model(simulate, beats_of):
    build, rng = Build(max_width=64, max_height=48, pixels_per_clock=8), np.random.default_rng(0)
    frame, flags = rng.normal(128, 10, (48, 64, 1)).astype(int), rng.random((48, 64, 1)) < 0.05
    meter = NoiseMeter(build, [0])
    (wanted,) = model.reading(build, model.measure(build, frame, flags, 255)).channels

    async def bench(context):
        context.set(meter.settings, {"width": 64, "height": 48, "high": 255})
        context.set(meter.intact, 1)
        await context.tick().repeat(meter.start_clocks + 8)
        for beat in beats_of(build, frame, flags, np.roll(frame, 1, axis=0)):
            context.set(meter.i.valid, beat is not None)
            if beat:
                pixels = [
                    {"channels": [{"pixel": pixel, "flag": flag}], "above": above}
                    for (pixel,), (flag,), above in zip(*beat[0], strict=True)
                ]
                context.set(meter.i.payload, {"pixels": pixels} | beat[1])
            await context.tick()
        await context.tick().repeat(meter.work_clocks)
        context.set(meter.scan, 1)
        await context.tick().repeat(meter.scan_clocks)
        assert tuple(context.get(meter.noise)) == wanted

    assert wanted[0] == pytest.approx(160, rel=0.2)
    simulate(meter, bench)
