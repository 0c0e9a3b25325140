import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.model.shrinkage.frame import shrink_frame
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.shrinkage.planes import sample_layout
from knnwave.hdl.shrinkage.stage import stage


def scene(build, height, width):
    """Noise of several sizes on shades from black to white, so that every step is crossed."""
    rng, shape = np.random.default_rng(width), (height, width, build.channels)
    shades = np.linspace(-0.1, 1.1, width)[None, :, None] ** 3
    spread = np.geomspace(0.004, 0.5, height)[:, None, None]
    samples = np.clip(shades + spread * rng.standard_normal(shape), 0, 1)
    return np.rint(samples * build.full_scale).astype(np.uint16)


@pytest.fixture
def check_stage(run_frame):
    def check(width, factors=None, **changes):
        """The whole stage must equal its model."""
        build = Config.preset(max_width=32, **changes).build
        frame, scale = scene(build, 12, width), 1 << build.bits - 8
        sigmas = np.add.outer(
            37 * np.arange(build.channels), [90, 200, 500, 400][: build.noise_levels]
        )
        noise = (scale * sigmas).tolist()
        ends = {"low": 3 * scale, "high": 250 * scale}
        factor = factors and np.random.default_rng(0).choice(factors, frame.shape)
        got = run_frame(
            Chain(
                **stage(
                    build, sample_layout(build.bits, **{"factor": factors} if factors else {})
                ).blocks
            ),
            build,
            {"channels": {"pixel": frame, "factor": factor} if factors else {"pixel": frame}},
            lambda pixel: [sample.pixel for sample in pixel.channels],
            by_channel=[ends] * build.channels,
            noise=noise,
            retune={},
        )
        expected = shrink_frame(build, noise, frame, **ends, factor=factor)
        assert (expected != frame).mean() > 0.3
        np.testing.assert_array_equal(got, expected)

    return check
