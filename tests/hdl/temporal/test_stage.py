import numpy as np
from amaranth.lib.data import StructLayout

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.stage import Passage, Samples
from knnwave.golden.model.temporal.stage import Stage
from knnwave.golden.model.tuning.tuner import Tuner
from knnwave.hdl.temporal.average import pixel_state
from knnwave.hdl.temporal.stage import Temporal


def test_it_averages_with_what_the_memory_answers(run_frame):
    config = Config.preset(temporal=True, max_width=16, sigma=6)
    build, settings = config.build, Settings.from_config(config, 13, 8)
    frame = np.random.default_rng(0).normal(100, 6, (8, 13)).astype(int)
    block = Temporal(build, StructLayout({"pixel": build.bits}))
    # The memory's answer is held as a setting is: a flat grey that has been still for a while.
    block.setting_names.append("history")
    state = pixel_state(build).const({"age": 5, "averages": [1600]})
    got = run_frame(
        block,
        build,
        {"channels": {"pixel": frame}},
        lambda pixel: pixel.channels[0].pixel,
        history={"state": [state.as_bits()], "known": 1},
        usual_noise=settings.noise_table(build),
        temporal_strength=settings.others["temporal_strength"],
        by_channel=[{}],
    )
    model, passage = Stage(build), Passage(settings, Tuner(build))
    model.remember(passage, np.broadcast_to([5, 1600], (8, 13, 2)))
    np.testing.assert_array_equal(got, model.process(Samples(frame), passage).pixel)
    assert got.std() < frame.std() / 2
