"""The manual's example of a stage, put into a copy of the source as the page says."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
USE = """
import numpy as np
from knnwave import Config, StreamModel
from knnwave.golden.configuration.settings import Settings
from knnwave.hdl import VideoCore
from knnwave.sim.frames.scoreboard import first_mismatch
from knnwave.sim.simulators.interpreter import AmaranthBackend
from knnwave.sim.simulators.simulation import Frame, simulate
from knnwave.synth.cost.designs import BLOCKS
from knnwave.synth.export.datasheet import datasheet

config = Config.preset(max_width=16, self_tuning=False, levels=1, estimator="median", vouchers=0)
pixels = np.random.default_rng(0).integers(1, 255, (8, 9))
assert np.array_equal(StreamModel(config).filter(pixels), np.maximum(pixels - 16, 0))

frames = [Frame(Settings.from_config(config, 9, 8), pixels)]
recording = simulate(config.build, frames, probes=True, backend=AmaranthBackend(config.build))
assert first_mismatch(config.build, frames, recording) is None
assert len(recording.beats["levelled"]) == pixels.size

core = VideoCore(config)
assert StreamModel(config).register_writes(9, 8)[0xF00] == 16
assert len(core.s_axi_ctrl_awaddr) == 12
assert "| Black level | takes a black level off" in datasheet(core, "core")
assert "pedestal" in BLOCKS
"""


@pytest.mark.slow
def test_a_stage_takes_its_own_two_files_and_one_row(tmp_path):
    section = (ROOT / "docs/extending.md").read_text().split("## A stage")[1].split("\n## ")[0]
    *sources, row = re.findall(r"```python\n(.*?)```", section, re.DOTALL)
    package, skipped = tmp_path / "knnwave", shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "knnwave", package, ignore=skipped)
    for name in ("golden", "hdl", "sim", "support", "synth"):
        shutil.copytree(ROOT / name, package / name, ignore=skipped)
    for path, source in zip(re.findall(r"`(\S+/stage.py)`", section), sources, strict=True):
        (package / path).parent.mkdir()
        (package / path).write_text(source)
    table = package / "golden/configuration/parts.py"
    table.write_text(re.sub(r"(?s)(\nSTAGES = {.*?\n)}", rf"\1{row}}}", table.read_text(), count=1))

    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, env=environment, check=True)
