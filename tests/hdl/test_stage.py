import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.stage import Passage, Samples, stages_of
from knnwave.golden.model.tuning.tuner import Tuner
from knnwave.hdl.interfaces.registers import register_map
from knnwave.hdl.stage import hardware_of


@pytest.mark.parametrize(
    "config",
    [
        Config.preset("video", levels=3, window=5),
        Config.preset("video", layout="bayer", refills=2, detector="hot", edition=1),
        Config.preset("camera", layout="bayer"),
    ],
    ids=["grey", "mosaic", "camera"],
)
def test_no_stage_reaches_further_than_it_declares(unelaborated, config):
    build, rng = config.build, np.random.default_rng(0)
    settings = Settings.from_config(config.changed(sigma=40), 32, 48)
    before, after = rng.integers(256, size=(2, 48, 32, build.channels)).squeeze()
    after[:30] = before[:30]
    for name, stage in stages_of(build).items():
        a, b = (stage.process(Samples(x), Passage(settings, Tuner(build))) for x in (before, after))
        assert np.array_equal(a.pixel[: 30 - stage.reach], b.pixel[: 30 - stage.reach]), name
    for name, stage in hardware_of(config.changed(max_width=32).build).items():
        waited = sum(getattr(block, "flush_lines", 0) for block in stage.blocks.values())
        assert waited >= stages_of(build)[name].reach, name


@pytest.mark.parametrize("layout", ["grey", "rgb", "yuv422"])
@pytest.mark.parametrize("detector", ["min-max", "acwm"])
@pytest.mark.parametrize("levels", [1, 4])
def test_no_two_registers_share_an_address_or_a_name(layout, detector, levels):
    registers = register_map(Config.preset(layout=layout, detector=detector, levels=levels))
    assert len({x.address for x in registers}) == len({x.name for x in registers}) == len(registers)
