import numpy as np
import pytest
from amaranth.lib.data import ArrayLayout
from scipy.ndimage import gaussian_filter

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.chroma import measure_chroma
from knnwave.golden.model.tuning.colour import joint_noise
from knnwave.golden.model.tuning.meter import Scales, level_noise
from knnwave.hdl.tuning.colour import ColourTuner


@pytest.mark.slow
@pytest.mark.parametrize(
    ("layout", "pixels", "size", "blur"),
    [
        ("rgb", 8, (34, 263), 1.5),
        ("rgb", 8, (16, 64), None),
        ("rgb", 8, (8, 9), 0),
        ("yuv422", 4, (36, 515), 1.5),
    ],
)
def test_chroma_and_the_joint_noise_equal_the_model(simulate, beats_of, layout, pixels, size, blur):
    build = Build(layout=layout, pixels_per_clock=pixels, max_width=520, max_height=120)
    rng = np.random.default_rng(0)
    noise = gaussian_filter(rng.normal(0, 25, (*size, build.channels)), (blur or 0, blur or 0, 0))
    frame = np.clip(128 + noise * (blur is not None), 0, 255).astype(np.uint8)
    details, flat = measure_chroma(build, frame)
    assert (details is None, flat) == (size[0] <= 16, blur is None)
    tuner = ColourTuner(build, ArrayLayout(12, 2))

    async def bench(context):
        context.set(tuner.settings.width, size[1])
        await context.tick()
        for beat in beats_of(build, frame):
            context.set(tuner.i.valid, beat is not None)
            if beat:
                samples = [{"samples": pixel} for pixel in beat[0][0]]
                context.set(tuner.i.payload, {"pixels": samples} | beat[1])
            await context.tick()
        context.set(tuner.scan, 1)
        await context.tick().repeat(tuner.chroma.scan_clocks)
        context.set(tuner.publish, 1)
        for turn in range(16):
            fines = np.exp(rng.uniform(2, 7.5)) * rng.uniform(0.8, 1.2, build.channels)
            scales = [Scales(int(x), min(int(x * rng.uniform(0.9, 2.2)), 4095)) for x in fines]
            context.set(tuner.scales, scales)
            context.set(tuner.alone, [level_noise(build, *own) for own in scales])
            scales[-1] = scales[-1] if turn % 4 else None
            context.set(tuner.valid, sum(bool(own) << n for n, own in enumerate(scales)))
            await context.tick().repeat(tuner.settling)
            found = tuple(map(tuple, context.get(tuner.noise)))
            assert found == joint_noise(build, scales, details, flat)

    simulate(tuner, bench)
