from dataclasses import replace
from functools import cache

import pytest

from knnwave import Config
from knnwave.sim.frames.maker import FrameMaker
from knnwave.sim.frames.memory import memory_suites
from knnwave.sim.frames.scoreboard import first_mismatch
from knnwave.sim.frames.suites import frame_suites
from knnwave.sim.simulators.memory import Conduct
from knnwave.sim.simulators.simulation import open_backend, simulate

pytestmark = pytest.mark.slow
SMALL = Config.preset(temporal=True, max_width=64, levels=1, estimator="cpi-estimation")
BUILDS = {
    "axi": SMALL,
    "streams, three beats a word": SMALL.changed(
        bits=12, frame_memory="streams", self_tuning=False, sigma=10
    ),
}


@cache
def recorded(name):
    config = BUILDS[name]
    suites = frame_suites(config, 1) if name == "axi" else memory_suites(FrameMaker(config, 1), 1)

    def record(frames, traffic):
        backend = open_backend(config.build, quick=True, seed=1)
        return frames, simulate(config.build, frames, traffic, probes=True, backend=backend)

    return {title: record(*suite) for title, suite in suites.items()}


@pytest.mark.parametrize("name", BUILDS)
def test_every_suite_equals_the_model(name):
    found = {title: first_mismatch(BUILDS[name].build, *x) for title, x in recorded(name).items()}
    assert {title: str(mismatch) for title, mismatch in found.items() if mismatch} == {}


@pytest.mark.parametrize("name", BUILDS)
def test_a_late_memory_does_cost_a_camera_history_in_mid_frame(name):
    frames, recording = recorded(name)["memory: late for a camera"]
    whole = frames[0].beats_due(BUILDS[name].build)
    assert any(0 < status.recalled < whole for status in recording.statuses)
    assert recording.status.recalled == whole


def test_history_that_is_lost_with_no_excuse_is_a_mismatch():
    frames, recording = recorded("axi")["memory: late for a camera"]
    blameless = [replace(frame, memory=Conduct()) for frame in frames]
    assert "frame 1, pixel" in str(first_mismatch(SMALL.build, blameless, recording))
