"""A camera that suited the first release must suit every later one, at the presets' full width."""

import pytest

from knnwave import Config
from knnwave.sim.frames.scoreboard import timed_core

# Horizontal blanking, then vertical blanking in lines and further clocks, and clocks after reset.
RELEASED = {
    ("video", "grey"): (8, 7, 680, 548),
    ("video", "rgb"): (8, 7, 680, 548),
    ("video", "bayer"): (16, 14, 686, 548),
    ("quality", "grey"): (14, 14, 735, 548),
    ("quality", "rgb"): (14, 14, 735, 548),
    ("paper", "grey"): (472, 41, 717, 548),
    ("tiny", "grey"): (64, 7, 162, 8),
}


@pytest.mark.slow
@pytest.mark.parametrize(("preset", "layout"), RELEASED)
def test_no_build_needs_more_blanking_than_it_did(preset, layout):
    core = timed_core(Config.preset(preset, layout=layout).build)
    lines, gap = core.pacing.flush_lines, core.line_clocks(0)
    # At the full width, the noise meter works while the last rows come out, and is ready by line 1.
    line = core.line_clocks(core.build.max_width)
    further = core.frame_clocks(core.build.max_width, 720) - (720 + lines) * line
    needed = (gap, lines, further, core.start_clocks - line)
    assert tuple(map(max, needed, RELEASED[preset, layout])) == RELEASED[preset, layout]
