import pytest

from knnwave import Config
from knnwave.golden.model.stage import stages_of
from knnwave.hdl.interfaces.registers import register_map
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.stage import hardware_of


@pytest.mark.parametrize(
    "config",
    [
        Config.preset("video", layout="yuv422", levels=3, window=5),
        Config.preset("video", layout="bayer", refills=2, detector="hot", edition=1),
        Config.preset("camera", layout="bayer"),
    ],
    ids=["colour", "mosaic", "camera"],
)
def test_each_stage_waits_for_the_lines_that_it_declares(unelaborated, config):
    build = config.changed(max_width=32).build
    declared = {name: stage.reach for name, stage in stages_of(build).items()}
    built = {
        name: Chain(**stage.blocks).flush_lines if stage.blocks else 0
        for name, stage in hardware_of(build).items()
    }
    assert built == declared


@pytest.mark.parametrize("layout", ["grey", "rgb", "yuv422"])
@pytest.mark.parametrize("detector", ["min-max", "acwm"])
@pytest.mark.parametrize("levels", [1, 4])
def test_no_two_registers_share_an_address_or_a_name(layout, detector, levels):
    registers = register_map(Config.preset(layout=layout, detector=detector, levels=levels))
    assert len({x.address for x in registers}) == len({x.name for x in registers}) == len(registers)
