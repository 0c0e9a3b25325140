import ctypes
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from knnwave import Config
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel
from knnwave.golden.noise import corrupt
from knnwave.sim.simulators.verilator import cached_library
from knnwave.synth.export import exported_verilog
from knnwave.synth.export.registers import c_files

HERE = Path(__file__).resolve().parent
STRICT = ["-Wall", "-Wextra", "-Wconversion", "-Werror", "-pedantic"]
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")]


def write_headers(config, folder):
    for name, make in c_files(config, "driven").items():
        (folder / name).write_text(make())


def test_it_drives_the_simulated_core(tmp_path):
    config = Config.preset(max_width=64, levels=1, estimator="cpi-estimation", vouchers=5)
    write_headers(config, tmp_path)
    verilog = exported_verilog(config, "driven").read_text()
    host = cached_library(verilog, effort=0, top="driven", driver=str(HERE / "driver_host.cpp"))
    command = ["cc", "-std=c99", *STRICT, "-shared", "-fPIC", "-I.", HERE / "driver_user.c", host]
    subprocess.run([*command, "-o", "user.so"], cwd=tmp_path, check=True)
    user = ctypes.CDLL(str(tmp_path / "user.so"))

    rippled = np.full((48, 64), 100, np.uint8)
    rippled[4::8, 4::8] = 101
    noisy = corrupt(rippled, sigma=9, impulses=0.03, seed=1)
    found = (ctypes.c_uint32 * 5)()
    user.reset()
    assert user.use_driver(rippled.tobytes(), noisy.tobytes(), found) == 0

    model = CoreModel(config.build)
    for frame in [rippled] * 3 + [noisy]:
        stages = model.process(Settings.from_config(config, 64, 48), frame)
    (measured,) = model.measurements
    assert list(found) == [5, stages.flags.sum(), 1, *measured.noise, measured.vouchers]


@pytest.mark.parametrize(
    "changes",
    [
        {"temporal": True},
        {"temporal": True, "frame_memory": "streams"},
        {"layout": "rgb"},
        {"layout": "yuv422", "bits": 16},
        {"self_tuning": False},
    ],
)
@pytest.mark.parametrize("language", [["-xc", "-std=c99"], ["-xc++", "-std=c++11"]])
def test_it_compiles_with_no_warning(tmp_path, changes, language):
    write_headers(Config.preset(**changes), tmp_path)
    (tmp_path / "user").write_text('#include "driven_driver.h"\n')
    subprocess.run(["cc", *language, *STRICT, "-fsyntax-only", "user"], cwd=tmp_path, check=True)
