import re

import numpy as np
import pytest

from knnwave.golden.configuration.config import Config
from knnwave.golden.video import live
from knnwave.golden.video.modes import MODES
from knnwave.hdl.live.picture import MODE, live_config
from knnwave.sim.video.live import watch
from knnwave.support.errors import CheckError, InputError
from knnwave.synth.boards.bitstream import design_plan
from knnwave.synth.boards.live import live_design
from knnwave.synth.boards.table import find_board

SMALL = MODES[MODE].sized(40, 26)


@pytest.mark.slow
def test_the_monitor_shows_the_models_frames_as_the_buttons_act(monkeypatch):
    config = live_config(Config.preset(levels=1, estimator="cpi-estimation"), SMALL)
    # So small a photograph is mirrored on both axes, and its pan comes round.
    photo = live.photograph()[60:61, 100:108]
    buttons = [
        {"left", "more_noise", "fewer_impulses"},
        {"left", "less_noise", "more_impulses"},
        {"right", "more_noise", "less_noise"},
        *[{"left"}] * 5,
    ]
    screens = list(watch(config, SMALL, photo, buttons, quick=True))
    splits = [int(np.argmax((screen.shown == 255).all(axis=(0, 2)))) for screen in screens]
    assert splits == [20, 16, 12, 16, 12, 8, 4, 0]

    monkeypatch.setattr(live, "DIVIDER", 3)
    with pytest.raises(CheckError, match="differs from the model"):
        list(watch(config, SMALL, photo, buttons, quick=True))


@pytest.mark.slow
def test_the_noise_is_what_the_knobs_say():
    knobs = live.Knobs(0)
    noisy = live.add_noise(np.full((200, 200, 3), 128), knobs, np.array(live.SEEDS))
    black, white = noisy == 0, noisy == 255
    assert [black.mean(), white.mean()] == pytest.approx([0.05, 0.05], abs=0.003)
    noise = np.where(black | white, 0, noisy - 128.0)
    assert noise[~black & ~white].std() == pytest.approx(knobs.noise * live.SIGMA_A_LEVEL, rel=0.01)
    others = [np.roll(noise, 1, axis) for axis in range(3)]
    assert max(abs(np.corrcoef(noise.ravel(), other.ravel())[0, 1]) for other in others) < 0.01


@pytest.mark.slow
def test_the_second_pll_is_held_in_reset_until_the_first_locks():
    board, config = find_board("ulx3s"), Config.preset(levels=1, rule="hard", self_tuning=False)
    text = design_plan(board, live_design(board, config), 1).files["knnwave.il"]
    (pll,) = re.findall(r"EHXPLLL \\pixel_pll\n(.*?)\n  end", text, re.S)
    assert 'PLLRST_ENA "ENABLED"' in pll
    reset = re.escape(re.search(r"connect \\RST (\S+)", pll)[1])
    assert re.search(rf"\$not .*\n(.*\n){{3}}.*A \\relay_pll_locked.*\n.*Y {reset}\n", text)


@pytest.mark.parametrize(
    ("board", "changes", "mend"),
    [
        ("icebreaker", {}, "--board ulx3s"),
        ("ulx3s", {"schedule": "bit-serial"}, "--preset video"),
        ("ulx3s", {"layout": "bayer"}, "RGB"),
    ],
)
def test_what_the_design_cannot_carry_is_refused(board, changes, mend):
    with pytest.raises(InputError, match=mend):
        live_design(find_board(board), Config.preset(**changes))
