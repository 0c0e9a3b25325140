import os
import re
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


def test_a_copy_passes_an_export_and_fails_one_whose_tuner_learns_nothing(tmp_path):
    def python(*arguments):
        # Under pytest, cocotb's runner would read the results itself.
        env = {name: x for name, x in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    shutil.copy(EXAMPLE, tmp_path)
    small = "--preset camera --levels 1 --detector mask --estimator cpi-estimation --clock-mhz 10"
    assert python(*f"-m knnwave export --name mine -o ip {small}".split())[0] == 0
    status, text = python(EXAMPLE.name, "ip/mine.toml")
    assert (status, "PASS=1" in text) == (0, True), text

    verilog = tmp_path / "ip/mine.v"
    text, count = re.subn(r"(?s)( tuner \([^;]*?\.publish\()", r"\g<1>1'b0 & ", verilog.read_text())
    assert count == 1
    verilog.write_text(text)
    status, text = python(EXAMPLE.name, "ip/mine.toml")
    assert (status, "register 0x4" in text) == (1, True), text
