import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/cocotb/check_core.py"
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("iverilog"), reason="Icarus is not installed"),
]


def test_a_copy_passes_an_export_and_fails_one_that_differs_from_its_file(tmp_path):
    def python(*arguments):
        # Under pytest, cocotb's runner would read the results itself.
        env = {name: x for name, x in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    shutil.copy(EXAMPLE, tmp_path)
    small = "--max-width 46 --levels 1 --pixels-per-clock 4 --estimator cpi-estimation"
    assert python(*f"-m knnwave export --name mine -o ip {small}".split())[0] == 0
    status, text = python(EXAMPLE.name, "ip/mine.toml")
    assert (status, "PASS=1" in text) == (0, True), text

    toml = tmp_path / "ip/mine.toml"
    toml.write_text(toml.read_text().replace('"cpi-estimation"', '"knn"'))
    status, text = python(EXAMPLE.name, "ip/mine.toml")
    assert (status, "Arrays are not equal" in text) == (1, True), text
