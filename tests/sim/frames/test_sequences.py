import pytest

from knnwave import Config
from knnwave.sim.frames.maker import FrameMaker
from knnwave.sim.frames.scoreboard import expect
from knnwave.sim.frames.sequences import WIDTHS, sequence


@pytest.mark.parametrize(
    ("preset", "layout"), [("video", "rgb"), ("video", "yuv422"), ("camera", "bayer")]
)
def test_every_frame_that_is_measured_moves_the_measurements(preset, layout):
    config = Config.preset(preset, layout=layout, max_width=WIDTHS[-1])
    frames = list(sequence(FrameMaker(config, seed=0)))
    registers = expect(config.build, frames).registers
    measured = [n for n, frame in enumerate(frames) if frame.measured and not frame.fault]
    noise = [key for key in registers[0] if ".noise[" in key or ".profile." in key]
    results = {tuple(registers[n][key] for key in noise) for n in measured}
    # The profile's meter keeps its last fit through a frame that has too few usable tiles.
    assert len(results) >= len(measured) - (preset == "camera") > 5
