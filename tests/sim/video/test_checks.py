from functools import cache, partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knnwave.golden.configuration.config import Config
from knnwave.golden.video.faults import DAMAGE, UPSETS
from knnwave.golden.video.modes import MODES, Blanking, Mode
from knnwave.golden.video.signal import in_beats
from knnwave.hdl.interfaces.sync.sync_core import SyncCore
from knnwave.sim.video import scenarios
from knnwave.sim.video.checks import fault_scenarios, mode_scenarios, video_checks
from knnwave.sim.video.harness import SyncHarness
from knnwave.sim.video.player import played_library

pytestmark = pytest.mark.slow

# The wrapper does not care which filter it holds, so the wider builds hold a small one.
SMALL = Config.preset(
    max_width=32, levels=1, estimator="cpi-estimation", self_tuning=False, sigma=9
)
CONFIGS = {
    "grey": Config.preset(max_width=1024),
    "rgb": SMALL.changed(layout="rgb"),
    "yuv422, 2 a clock": SMALL.changed(layout="yuv422", pixels_per_clock=2, detector="mask"),
    "bit-serial": SMALL.changed(schedule="bit-serial", layout="bayer", max_width=16),
}


@cache
def compiled(name):
    harness = SyncHarness(CONFIGS[name].build)
    return {"harness": harness, "library": played_library(harness, quick=True)}


def failures(name, chosen, seed=1):
    results = list(video_checks(CONFIGS[name], chosen, seed, **compiled(name)))
    assert len(results) == len(chosen) > 0
    assert not any("none could be filtered" in result.detail for result in results)
    return {result.name: result.detail for result in results if not result.passed}


@pytest.mark.parametrize("name", CONFIGS)
def test_every_fault_and_the_standard_blankings(name):
    chosen = fault_scenarios()
    if name != "grey":
        del chosen["a frozen signal"], chosen["the longest lines"], chosen["too tall"]
    modes = list(mode_scenarios(CONFIGS[name].build).items())
    chosen |= {"grey": modes, "rgb": modes[3:], "yuv422, 2 a clock": modes[::4]}.get(name, [])
    assert failures(name, chosen) == {}


@st.composite
def modes(draw):
    timing = compiled("grey")["harness"].core.timing
    width, spare = draw(st.integers(8, 32)), draw(st.integers(0, 60))
    across = Blanking(1, 1, timing.least_hblank + spare - 2, draw(st.booleans()))
    lines = timing.least_vblank(width + across.total) // (width + across.total) + 1
    front = draw(st.integers(1, lines - 2))
    down = Blanking(front, 1, lines - front - 1 + draw(st.integers(0, 2)), draw(st.booleans()))
    return Mode(width, draw(st.integers(8, 20)), across, down)


FAULTS = [fault for name, fault in (DAMAGE | UPSETS).items() if name != "a frozen signal"]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(modes(), st.sampled_from(FAULTS), st.integers(0, 7)), max_size=3), modes()
)
def test_after_any_run_of_bad_frames_the_third_is_exact(bad_frames, mode):
    def scenario(bench):
        bench.configure(bench.config.changed(sigma=9, vouchers=4))
        scenarios.start(bench, bad_frames[0][0] if bad_frames else mode)
        for bad, fault, line in bad_frames:
            bench.unchecked(fault(bench.shot(bad).rows(), bad, line))
        bench.unchecked(bench.shot(mode).rows()[mode.height * mode.period :])
        for _ in range(2):
            bench.unchecked(bench.shot(mode).rows())
        bench.filtered(mode)

    assert failures("grey", {"run": scenario}) == {}


def test_the_bench_sees_wrong_pixels_and_a_wrong_delay():
    def told(bench, **changes):
        bench.config = bench.config.changed(**changes)
        scenarios.start(bench, bench.timing.tightest(16, 9))

    def late(bench):
        mode = bench.timing.tightest(16, 9)
        scenarios.start(bench, mode)
        bench.delay += 1
        bench.in_step(bench.shot(mode).rows())

    chosen = {"pixels": partial(told, bypass_impulses=True), "delay": late}
    assert [("ticks differ" in text) for text in failures("grey", chosen).values()] == [True] * 2


@pytest.mark.usefixtures("unelaborated")
@pytest.mark.parametrize("layout", ["grey", "rgb", "yuv422"])
def test_the_default_filter_has_time_for_every_standard_mode(layout):
    core = SyncCore(Config.preset(layout=layout))
    assert [
        n for n, mode in MODES.items() if not core.timing.suits(in_beats(core.build, mode))
    ] == []
