from dataclasses import asdict, replace

import numpy as np
import pytest
from amaranth.lib.data import StructLayout

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.stage import Passage, Samples
from knnwave.golden.model.temporal.stage import Stage
from knnwave.golden.model.tuning.tuner import Tuner
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.tail import LineTail
from knnwave.hdl.temporal.average import Average, recalled_fields

CASES = {
    "grey": ({}, 43, 16),
    "narrowest 4:2:2": ({"layout": "yuv422"}, 8, 12),
    "4:2:2, four a clock": ({"layout": "yuv422", "pixels_per_clock": 4, "levels": 1}, 38, 8),
    "rgb": ({"layout": "rgb", "bits": 10, "temporal_strength": 0.6}, 21, 8),
    "eight a clock": ({"pixels_per_clock": 8, "levels": 3}, 27, 8),
    "no noise": ({}, 16, 8),
    "bit-serial": ({"schedule": "bit-serial", "family": "ice40"}, 11, 8),
    "profile": ({"layout": "bayer", "bits": 16, "noise_profile": True, "rule": "hard"}, 24, 8),
    "factor": ({"pixels_per_clock": 2, "clock_mhz": 40}, 19, 8),
}


@pytest.mark.parametrize("case", CASES)
def test_it_equals_the_model(run_frame, case):
    changes, width, height = CASES[case]
    config, rng = Config.preset(temporal=True, max_width=48, **changes), np.random.default_rng(1)
    build, unit = config.build, 2 ** (config.build.bits - 8)
    noise = {"sigma": [4 * unit * (1 + n / 4) for n in range(build.levels)]}
    noise = {"sigma": 0} if case == "no noise" else noise
    config = config.changed(**{"profile": (9, 700, 9)} if build.noise_profile else noise)
    settings = Settings.from_config(config, width, height)

    # Motion grows towards a corner, so that every age and both saturations occur.
    shape = height, width, build.channels
    y, x, _ = np.indices(shape)
    averages = rng.integers(16 * build.full_scale + 1, size=shape)
    growth = (x / width * y / height) ** 2
    change = rng.normal(30 * growth * np.cos(x / 5), 4 + 20 * growth) * unit
    change *= 1 + 40 * (rng.random(shape) < 0.01)
    pixels = np.clip(np.rint(averages / 16 + change), 0, build.full_scale).astype(int)
    unchanged = rng.random(shape) < (0.98 if case == "no noise" else 0.05)
    averages = np.where(unchanged, 16 * pixels, averages)
    ages, known = rng.integers(16, size=shape[:2]), rng.random(shape[:2]) < 0.95
    samples = {"pixel": pixels}
    if case == "factor":
        samples["factor"] = rng.integers(-8, 24, size=shape)

    model, passage = Stage(build), Passage(settings, Tuner(build))
    model.remember(passage, np.dstack([ages, averages]))
    model.history = replace(model.history, known=known)
    given = Samples(**{k: x[..., 0] if build.channels == 1 else x for k, x in samples.items()})
    due = model.process(given, passage)
    assert len(np.unique(model.history.state[..., 0])) >= 8

    sample = StructLayout(
        {name: {"pixel": build.bits, "factor": range(-8, 24)}[name] for name in samples}
    )
    average = Average(build, sample)
    found = run_frame(
        Chain(tail=LineTail(build, recalled_fields(build, sample), average.added), average=average),
        build,
        {"channels": samples, "state": {"age": ages, "averages": averages}, "known": known},
        lambda x: [
            *(x.state.age, *x.state.averages),
            *(own[name] for name in ("pixel", "factor") for own in x.channels),
        ],
        usual_noise=settings.noise_table(build),
        temporal_strength=settings.others["temporal_strength"],
        by_channel=[{"profile": asdict(settings.profile)}] * build.channels,
    )
    np.testing.assert_array_equal(found, np.dstack([model.history.state, due.pixel, due.factor]))
